#include "forecast/sobol.hpp"

#include <fmt/format.h>

#include "algebra/special_functions.hpp"
#include "forecast/statistics.hpp"

namespace ecotone {
namespace {

constexpr std::size_t stretches = 8;

// Each stretch has the sum of its terms, and of its squared departures from the mean.
using StretchSums = std::array<std::array<double, 2>, stretches>;

Estimate ratio_of(const StretchSums& sums) {
  constexpr auto count = static_cast<double>(stretches);
  std::array<double, 2> all{};
  for (const auto& own : sums) all = {all[0] + own[0], all[1] + own[1]};
  std::vector<double> without;
  for (const auto& own : sums) without.push_back((all[0] - own[0]) / (all[1] - own[1]));
  const double reach =
      student_half_width(count - 1) * (count - 1) * Moments(without).standard_error();
  const double value = all[0] / all[1];
  return {value, {value - reach, value + reach}};
}

}  // namespace

Json sobol_indices(const Members& members, const MemberTables& tables, Findings& findings) {
  const std::vector<Design::Variant>& variants = members.design().variants();
  const std::size_t column = members.columns().last(0);
  const std::vector<double> a = tables.column(0, column);
  const std::vector<double> b = tables.column(1, column);
  const Moments moments(joined(a, b));
  Json json{{"mean", moments.mean}, {"sd", moments.deviation}};
  for (std::size_t factor = 2; factor < variants.size(); ++factor) {
    const std::vector<double> mixed = tables.column(factor, column);
    StretchSums first{};
    StretchSums total{};
    for (std::size_t k = 0; k < a.size(); ++k) {
      if (std::isnan(a[k] + b[k] + mixed[k])) continue;
      const double square =
          (std::pow(a[k] - moments.mean, 2) + std::pow(b[k] - moments.mean, 2)) / 2;
      const std::size_t stretch = k * stretches / a.size();
      first[stretch][0] += (b[k] - moments.mean) * (mixed[k] - a[k]);
      total[stretch][0] += std::pow(mixed[k] - a[k], 2) / 2;
      total[stretch][1] = first[stretch][1] += square;
    }
    const Estimate alone = ratio_of(first);
    const Estimate in_all = ratio_of(total);
    json["sobol"][variants[factor].name] = {{"first", alone.value + 0.0},
                                            {"total", in_all.value},
                                            {"first_interval", alone.interval},
                                            {"total_interval", in_all.interval}};
  }
  const std::string& of = members.design().plan().of;
  if (const double absent = 2 * static_cast<double>(a.size()) - moments.count; absent > 0) {
    findings.emplace_back(
        code::left_out,
        fmt::format("'{}' has no value in {} of {} draws, and the indices are of the "
                    "others; narrow the distributions",
                    of, absent, 2 * a.size()));
  } else if (moments.deviation == 0) {
    findings.emplace_back(
        code::no_effect,
        fmt::format("'{}' is the same in every run, so it has no variance to share", of));
  }
  return json;
}

}  // namespace ecotone
