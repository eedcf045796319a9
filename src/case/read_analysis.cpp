#include <fmt/format.h>

#include "case/reading.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {

AnalysisSettings read_analysis(const Reading& reading) {
  const Entry& section = reading.section("analysis");
  AnalysisSettings settings;
  if (const Entry* entry = section.find("transient")) {
    settings.transient = reading.date(*entry);
    if (const double start = reading.problem.start_date; settings.transient.value_or(start) < start)
      reading.diagnostics.error(
          entry->origin,
          fmt::format("analysis.transient is the t at which it ends; make it {} or more", start));
  }
  if (const Entry* entry = section.find("on"))
    settings.on = reading.variable(entry->text, entry->origin, entry->path);
  if (const Entry* entry = section.find("level"); entry != nullptr && entry->text != "mean")
    settings.level = reading.expressions.number(*entry);
  if (const Entry* entry = section.find("vary")) {
    for (const Entry* item : items_of(*entry)) {
      try {
        settings.vary.push_back(parse_variation(item->text));
      } catch (const InputError& error) {
        reading.diagnostics.error(item->origin, error.what());
      }
    }
  }
  return settings;
}

}  // namespace ecotone
