#pragma once

#include <string_view>

#include "analysis/equilibrium.hpp"
#include "analysis/linearisation.hpp"

namespace ecotone {

struct Stability {
  enum class Verdict { stable, unstable, undecided };
  enum class Type { node, focus, saddle, centre, degenerate, non_differentiable };

  Verdict verdict = Verdict::undecided;
  Type type = Type::non_differentiable;
  Roots roots;  ///< There are none where the model has no derivative.

  [[nodiscard]] bool is_stable() const { return verdict == Verdict::stable; }
};

std::string_view name_of(Stability::Verdict verdict);
std::string_view name_of(Stability::Type type);

/// With delays, the first `certain` roots are surely the rightmost. A part of a root counts as zero
/// where it is within what the state's own error could make of it.
Stability stability_of(SteadyEquations& equations, const Equilibrium& equilibrium, double value = 0,
                       std::size_t certain = 0);

inline Column column_of(const std::vector<double>& values) {
  return Column::Map(values.data(), static_cast<Index>(values.size()));
}

}  // namespace ecotone
