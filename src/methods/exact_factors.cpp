#include "methods/exact_factors.hpp"

namespace ecotone {

ExactFactors::ExactFactors(Semidiscretisation& equations)
    : equations_(equations),
      unknowns_(equations.unknowns()),
      species_(static_cast<Index>(equations.problem().model.species_count())) {
  const Problem& problem = equations.problem();
  const Index size = unknowns_.in_cells() + unknowns_.totals();
  if (problem.grid.axes.size() > 1) {
    in_a_plane_.emplace(size, unknowns_.totals(), SparseFactors::Pivots::on_the_diagonal);
    return;
  }
  // What crosses periodic ends involves the last few cells, which then join the border.
  const Index reach = std::max<Index>(static_cast<Index>(problem.reach()), 2);
  const bool wraps = std::ranges::any_of(
      problem.movements, [](const Movement& movement) { return movement.is_periodic(0); });
  on_a_line_.emplace(
      size, unknowns_.totals() +
                (wraps ? std::min(reach * unknowns_.variables(), unknowns_.in_cells()) : 0));
}

// A slope without a value, as that of sqrt(u) at 0, is left out. The iteration makes up for it.
void ExactFactors::factorise(double shift) {
  entries_ = equations_.jacobian();
  for (SparseEntry& entry : entries_) entry.value = std::isfinite(entry.value) ? -entry.value : 0;
  if (unknowns_.variables() > species_ + 1) solve_constraints_for_their_variables();
  for (Index first = 0; first < unknowns_.in_cells(); first += unknowns_.variables()) {
    for (Index i = first; i < first + species_; ++i) entries_.push_back({i, i, shift});
  }
  if (on_a_line_) return on_a_line_->factorise(entries_);
  in_a_plane_->factorise(entries_);
}

// Rows are never exchanged, and a constraint need not hold the variable that it is named after.
void ExactFactors::solve_constraints_for_their_variables() {
  const Index count = unknowns_.variables();
  Matrix slopes = Matrix::Zero(count - species_, unknowns_.in_cells());
  std::erase_if(entries_, [&](const SparseEntry& entry) {
    if (entry.row >= unknowns_.in_cells() || entry.row % count < species_) return false;
    slopes(entry.row % count - species_, entry.column) += entry.value;
    return true;
  });
  for (Index first = 0; first < unknowns_.in_cells(); first += count) {
    const Matrix solved = solve(slopes.middleCols(first + species_, count - species_),
                                slopes.middleCols(first, count));
    for (Index k = 0; k < solved.size(); ++k)
      entries_.push_back(
          {first + species_ + k % solved.rows(), first + k / solved.rows(), solved(k)});
  }
}

void ExactFactors::solve_in_place(Fields& fields) {
  Column side = unknowns_.gather(fields);
  side.reshaped(unknowns_.variables(), Eigen::AutoSize)
      .bottomRows(unknowns_.variables() - species_)
      .setZero();
  side.conservativeResize(side.size() + unknowns_.totals());
  side.tail(unknowns_.totals()).setZero();
  if (on_a_line_) {
    on_a_line_->solve_in_place(side);
  } else {
    side = in_a_plane_->solve(side);
  }
  unknowns_.scatter(side, fields);
}

}  // namespace ecotone
