#include "methods/stage_solver.hpp"

#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {

StageSolver::StageSolver(const MethodContext& context, Semidiscretisation& equations,
                         const FieldAlgebra& algebra)
    : context_(context),
      equations_(equations),
      algebra_(algebra),
      tiles_(context.problem.tiles()),
      mixing_(algebra),
      change_(Layout(context.problem.grid), context.problem.model.variables.size()),
      weights_(context.problem.model.species_count()) {}

void StageSolver::begin(const Step& step) {
  step_ = step;
  factors_ = context_.work.factors_for(step.shift);
  work_ = 0;
  start_sizes_ = greatest_magnitudes(*step.start, tiles_, context_.threads);
  factorise();
}

void StageSolver::factorise() {
  work_ += context_.work.of(factors_).factorising;
  if (factors_ == WorkModel::Factors::exact) {
    if (!exact_) exact_.emplace(equations_);
    exact_->factorise(step_.shift);
  } else if (factors_ == WorkModel::Factors::nested) {
    if (!nested_) nested_ = NestedFactors::of(context_.problem);
    nested_->factorise(equations_.neighbour_slopes(), step_.shift);
  }
}

void StageSolver::divide(Fields& side) {
  work_ += context_.work.of(factors_).solving;
  if (factors_ == WorkModel::Factors::exact) return exact_.value().solve_in_place(side);
  if (factors_ == WorkModel::Factors::nested) return nested_->solve_in_place(side);
  equations_.solve_in_cells(step_.shift, side);
}

void StageSolver::weigh(const Fields& stage) {
  const std::vector<double> sizes = greatest_magnitudes(stage, tiles_, context_.threads);
  for (std::size_t i = 0; i < weights_.size(); ++i) {
    double size = std::max(sizes[i], start_sizes_[i]);
    if (context_.problem.model.variables[i].runs_out) size = context_.accuracy.size_of(i, size);
    weights_[i] = size > tiny ? 1 / size : 0;
  }
}

void StageSolver::find_residual(Fields& stage, const Fields& known, double time) {
  work_ += context_.work.evaluation;
  equations_.meet_constraints(stage, time);
  equations_.take({.base = &known, .older = &known, .earlier = &known, .from_state = -step_.shift},
                  change_);
}

double StageSolver::residual_norm() const {
  return algebra_.products(change_, std::array{&change_}, weights_).front();
}

StageSolver::Progress StageSolver::find_change(const Fields& stage, double time, double last_size) {
  divide(change_);
  const Problem& problem = context_.problem;
  const auto extents = measure_step(problem, tiles_, context_.threads, [&](std::size_t i) {
    return FieldStep{(*step_.start)[i], stage[i],          {change_[i], change_[i]},
                     {0, 1, 0},         problem.habitat(), nullptr};
  });
  double size = 0;
  double moved = 0;
  for (std::size_t i = 0; i < extents.size(); ++i) {
    if (!std::isfinite(extents[i].error.least)) return {HUGE_VAL, HUGE_VAL, false};
    size = std::max(size, weights_[i] * extents[i].error.magnitude());
    moved = std::max(moved, weights_[i] * extents[i].change.magnitude());
  }
  const double contraction = size / last_size;
  const double left =
      contraction == 0 || contraction > 0.5 ? size : size * contraction / (1 - contraction);
  const double allowed = context_.accuracy.allowed_for(moved, time - step_.time);
  return {size, contraction, left <= tuning::newton_part * allowed + step_.round_off / 4};
}

bool StageSolver::solve(Fields& stage, const Fields& known, double time) {
  return factors_ == WorkModel::Factors::exact ? by_newton(stage, known, time)
                                               : by_mixing(stage, known, time);
}

bool StageSolver::by_newton(Fields& stage, const Fields& known, double time) {
  constexpr int most_iterations = 20;
  constexpr int most_cuts = 6;
  constexpr double cut = 0.3;
  for (std::optional<Fields>* last : {&last_stage_, &last_change_}) {
    if (!*last) last->emplace(stage.layout(), stage.count());
  }
  double last_size = HUGE_VAL;
  find_residual(stage, known, time);
  double residual = residual_norm();
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const auto [size, contraction, has_converged] = find_change(stage, time, last_size);
    if (std::isinf(size)) return false;
    if (has_converged) {
      algebra_.sum(stage, &stage, {{1, &change_}});
      return true;
    }

    // Across a kink a whole step may overshoot, and then swing back and forth for ever.
    std::swap(last_stage_.value(), stage);
    std::swap(last_change_.value(), change_);
    int cuts = 0;
    for (const double before = residual;; ++cuts) {
      algebra_.sum(stage, &last_stage_.value(), {{std::pow(cut, cuts), &last_change_.value()}});
      find_residual(stage, known, time);
      residual = residual_norm();
      if (cuts == most_cuts || residual < before) break;
    }
    const bool is_slow = cuts > 0 || contraction > tuning::slow_contraction;
    if (is_slow) factorise();
    last_size = is_slow ? HUGE_VAL : size;
  }
  return false;
}

// It gives up where two rounds of the mixing's depth have gained next to nothing.
bool StageSolver::by_mixing(Fields& stage, const Fields& known, double time) {
  constexpr std::size_t round = 2 * AndersonMixing::depth;
  constexpr double least_gain = 3;
  mixing_.restart();
  double last_size = HUGE_VAL;
  double least_size = HUGE_VAL;
  double earlier_size = 0;
  for (std::size_t iteration = 0;; ++iteration) {
    find_residual(stage, known, time);
    if (iteration % round == 0 && iteration > 0) {
      if (least_gain * least_size > earlier_size) return false;
      factorise();
      mixing_.restart();
    }
    const auto [size, contraction, has_converged] = find_change(stage, time, last_size);
    if (std::isinf(size)) return false;
    last_size = size;
    least_size = std::min(least_size, size);
    if (iteration % round == 0) earlier_size = least_size;
    // A mixture would leave the error of the full cells in those that a fast reaction has all but
    // emptied.
    if (has_converged) {
      algebra_.sum(stage, &stage, {{1, &change_}});
      return true;
    }
    mixing_.advance(stage, change_, weights_);
  }
}

}  // namespace ecotone
