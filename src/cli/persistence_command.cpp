#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "study/persistence.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string thresholds_in_words(const Json& answer) {
  const Json& varied = answer["varied"];
  const std::string key = varied[0]["key"];
  std::string text;
  for (std::size_t k = 0; k < answer["thresholds"].size(); ++k) {
    text += labelled("threshold",
                     fmt::format("{} = {:.6g} ± {:.1g}; it persists {} that", key,
                                 answer["thresholds"][k].get<double>(),
                                 answer["threshold_errors"][k].get<double>(),
                                 answer["persists_above"][k].get<bool>() ? "above" : "below"));
  }
  for (const Json& curve : answer["curves"]) {
    const auto point_in_words = [&](const Json& point) {
      return fmt::format("{} = {:.5g}, {} = {:.5g}", key, point[0].get<double>(),
                         varied[1]["key"].get<std::string>(), point[1].get<double>());
    };
    const Json& points = curve["points"];
    text +=
        labelled("threshold", fmt::format("a curve from {} to {}", point_in_words(points.front()),
                                          point_in_words(points.back())));
  }
  if (!text.empty()) return text;
  return labelled("threshold",
                  fmt::format("none in this range; it persists {}",
                              answer["samples"][0].back() > 0 ? "throughout" : "nowhere"));
}

std::string persistence_in_words(const Json& answer) {
  const auto species = answer["species"].get<std::vector<std::string>>();
  const double growth = answer["growth"];
  std::string text = fmt::format("{} {} when rare, and so {}.\n\n", list_words(species),
                                 species.size() > 1 ? (growth > 0 ? "grow" : "do not grow")
                                                    : (growth > 0 ? "grows" : "does not grow"),
                                 growth > 0 ? "can persist" : "cannot establish");
  text += labelled("growth", fmt::format("{:.6g} ± {:.1g} per unit of time", growth,
                                         answer["error"].get<double>()));
  std::vector<std::string> others;
  for (const auto& [name, mean] : answer["others"].items())
    others.push_back(fmt::format("{} at {:.6g}", name, mean.get<double>()));
  if (!others.empty()) text += labelled("among", list_words(others) + " on average");
  text += labelled("method", answer["followed_for"].is_null()
                                 ? "the principal eigenvalue"
                                 : fmt::format("the mean rate, followed for a time of {:.6g}",
                                               answer["followed_for"].get<double>()));
  if (!answer["cells"].empty()) text += labelled("cells", cells_in_words(answer["cells"]));
  if (answer.contains("varied")) text += thresholds_in_words(answer);
  return text + notes_in(answer);
}

}  // namespace

int persistence_command(const Arguments& arguments) {
  std::optional<Json> answer;
  {
    ProgressDisplay display("", arguments.quiet);
    answer = report_persistence(
        {arguments.case_name, arguments.overrides, keys_among(arguments.keys),
         variations_of(arguments, {})},
        {arguments.directory, arguments.force, arguments.threads, display.callback()});
  }
  if (!answer) return 128 + received_signal();
  print_findings(warnings_in(*answer));
  print_result(arguments.json ? to_text(*answer)
                              : persistence_in_words(*answer) +
                                    where_saved(arguments, "the answer and its maps"));
  if (arguments.plots)
    draw_pictures(arguments.program, arguments.directory, arguments.quiet || arguments.json);
  return 0;
}

}  // namespace ecotone
