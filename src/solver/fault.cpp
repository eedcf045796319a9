#include "solver/fault.hpp"

#include <fmt/core.h>

#include <cmath>

namespace ecotone {

std::string describe_moment(const Problem& problem, double time, Cell cell) {
  const std::string place = problem.grid.describe(cell);
  return fmt::format("t = {:.7g}{}{}", time, place.empty() ? "" : ", ", place);
}

std::string describe(const Problem& problem, const Fault& fault) {
  std::string what = fmt::format("negative ({:.2g})", fault.value);
  if (std::isinf(fault.value)) what = "infinite";
  if (std::isnan(fault.value)) what = "undefined (NaN)";
  return fmt::format("{} became {} at {}.", problem.model.variables[fault.variable].name, what,
                     describe_moment(problem, fault.time, fault.cell));
}

}  // namespace ecotone
