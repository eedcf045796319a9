#pragma once

#include <string>

#include "solver/problem.hpp"

namespace ecotone {

/// A value that no solution can have: not finite, or a negative density.
struct Fault {
  std::size_t variable = 0;
  Cell cell{};
  double time = 0;
  double value = 0;
};

/// "t = 12.5, x = 47.9".
std::string describe_moment(const Problem& problem, double time, Cell cell);

/// "v became negative (-0.31) at t = 12.5, x = 47.9."
std::string describe(const Problem& problem, const Fault& fault);

}  // namespace ecotone
