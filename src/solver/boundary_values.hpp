// Fixed boundary values other than zero. The sweeps treat them as zero; what they feed in is the
// source b = 2 D g/dx² in the cells along their side, and the factorised step is
//
//   u <- Sx Sy u + Gx Gy dt b,    G = (1 - a L)^-1,
//
// which keeps steady states exactly. For each side Gx Gy b is a profile across the side times a
// profile along it, so it costs two solves of a single line.
#pragma once

#include <vector>

#include "expression/evaluator.hpp"
#include "grid/fields.hpp"
#include "solver/problem.hpp"

namespace ecotone {

enum class DiffusionScheme { crank_nicolson, backward_euler };

class BoundaryValues {
 public:
  BoundaryValues(const Problem& problem, std::size_t variable);

  /// Adds to `field` what enters between `start` and `start + duration`.
  void add_to(double* field, const Layout& layout, double start, double duration,
              DiffusionScheme scheme, int threads);

 private:
  struct Side {
    std::size_t axis;
    std::size_t end;
    Evaluator value;
    std::vector<double> before{};  // at the cells along the side, then at its two corners
    std::vector<double> after{};
    std::vector<double> across{};
    std::vector<double> along{};
  };

  void evaluate(Side& side, double time, std::vector<double>& values) const;
  void shape(Side& side, double duration, DiffusionScheme scheme) const;
  void smooth(std::vector<double>& profile, std::size_t axis, double weight) const;

  const Problem& problem_;
  std::size_t variable_;
  std::vector<Side> sides_;
  bool depends_on_time_ = false;
  std::pair<double, DiffusionScheme> shaped_for_{};
};

/// An evaluator of `value` at the cells along one side of the grid, then at its two corners.
/// Its first input is the time.
Evaluator side_evaluator(const Problem& problem, Node value, std::size_t axis, std::size_t end);

/// Among such an evaluator's outputs, corners aside, one that `variable` cannot take.
std::optional<double> impossible_boundary_value(const Variable& variable,
                                                std::span<const double> values);

}  // namespace ecotone
