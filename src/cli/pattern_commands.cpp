// amplitude and measure.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "case/equations.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "study/amplitude.hpp"
#include "study/measure.hpp"

namespace ecotone {
namespace {

// "2 < b < 3", or "b > 2"
std::string stretch_in_words(const Json& ends, const std::string& key) {
  const double from = ends[0];
  const double to = ends[1];
  if (std::isinf(from)) return fmt::format("{} < {:.7g}", key, to);
  if (std::isinf(to)) return fmt::format("{} > {:.7g}", key, from);
  return fmt::format("{:.7g} < {} < {:.7g}", from, key, to);
}

std::string onset_in_words(const Json& onset, const std::string& key) {
  const auto number = [&](const char* name) { return onset[name].get<double>(); };
  std::string text = fmt::format("Turing onset at {} = {:.8g}, with the wavenumber {:.8g}.\n", key,
                                 number("value"), number("k"));
  if (!onset["variable"].is_null()) {
    text += labelled("variable", onset["variable"].get<std::string>());
    for (const char* name : {"growth", "quadratic", "cubic", "cross"})
      text += labelled(name, fmt::format("{:.8g}", number(name)));
    text += labelled("onset", onset["stripes"].get<std::string>() + " for stripes");
  }
  for (const Json& pattern : onset["patterns"]) {
    text += labelled(pattern["type"].get<std::string>(),
                     "stable for " + stretch_in_words(pattern["stable"], key));
  }
  if (!onset["holds"].is_null())
    text += labelled("theory", "holds for about " + stretch_in_words(onset["holds"], key));
  return text + notes_in(onset);
}

std::string measurement_in_words(const Json& json) {
  const std::string note = json["note"];
  std::string text =
      fmt::format("{} at t = {}:\n", json["variable"].get<std::string>(), json["t"].get<double>());
  text +=
      labelled("pattern", json["pattern"].get<std::string>() + (note.empty() ? "" : ": ") + note);
  if (json["stationary"].is_boolean())
    text += labelled("stationary", json["stationary"].get<bool>() ? "yes" : "no");
  text += labelled("range", fmt::format("{:.6g} to {:.6g}", json["min"].get<double>(),
                                        json["max"].get<double>()));
  if (const double wavelength = json["wavelength"]; std::isfinite(wavelength)) {
    text += labelled("wavelength", fmt::format("{:.4g}", wavelength)) +
            labelled("patches", json["patches"].dump());
  }
  if (const Json& spirals = json["spirals"]; !spirals.is_null())
    text += labelled("spirals", spirals["count"].dump() + "; --json gives their cores");
  if (const Json& motion = json["motion"]; !motion.is_null()) {
    std::string kind = motion["kind"];
    std::ranges::replace(kind, '-', ' ');
    text += labelled(
        "motion", fmt::format("{}, with a period of {:.5g}", kind, motion["period"].get<double>()));
    if (!motion["speed"].is_null())
      text += labelled(
          "speed", fmt::format("{:.4g}, in the direction ({:.2f})", motion["speed"].get<double>(),
                               fmt::join(motion["direction"].get<std::vector<double>>(), ", ")));
  }
  const Json& front = json["front"];
  if (front.is_null()) return text + labelled("front", "none");
  text += labelled("front",
                   fmt::format("{} spreads at {:.5g} ± {:.1g}, from t = {:.6g} to {:.6g}",
                               front["variable"].get<std::string>(), front["speed"].get<double>(),
                               front["error"].get<double>(), front["fitted_from"].get<double>(),
                               front["times"].back().get<double>()));
  const double linear = front["linear_speed"];
  return text +
         labelled("when rare",
                  std::isfinite(linear)
                      ? fmt::format("its linear speed is {:.5g}", linear)
                      : "it has no linear speed: it declines or does not move, or conditions vary");
}

}  // namespace

int amplitude_command(const Arguments& arguments) {
  leave_on_a_signal();
  const Json json = report_amplitudes(
      {arguments.case_name, arguments.overrides, ranges_of(arguments), arguments.on},
      {arguments.directory, arguments.force});
  print_findings(warnings_in(json));
  std::string text;
  for (const Json& note : json["notes"])
    text += fmt::format("Note: {}.\n", note.get<std::string>());
  if (json["onsets"].empty())
    text += "There is no Turing onset in this range; 'ecotone continue' shows what there is.\n";
  for (const Json& onset : json["onsets"])
    text += (text.empty() ? "" : "\n") + onset_in_words(onset, json["key"]);
  print_result(arguments.json ? to_text(json) : text + where_saved(arguments, "the equations"));
  return 0;
}

int measure_command(const Arguments& arguments) {
  leave_on_a_signal();
  std::optional<Json> json;
  {
    ProgressDisplay display("", arguments.quiet);
    json = measure_run(arguments.directory, {arguments.on, arguments.threads, display.callback()});
  }
  if (!json) return 128 + received_signal();
  print_findings(warnings_in(*json));
  print_result(arguments.json ? to_text(*json) : measurement_in_words(*json));
  return 0;
}

}  // namespace ecotone
