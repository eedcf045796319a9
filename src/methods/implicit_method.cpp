#include "methods/implicit_method.hpp"

#include <limits>

#include "problem/fourth_order.hpp"
#include "problem/tableau.hpp"
#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {

ImplicitMethod::ImplicitMethod(const MethodContext& context)
    : UnsplitMethod(context),
      unknowns_(equations_.unknowns()),
      species_(static_cast<Index>(context.problem.model.species_count())),
      errors_(now_.layout(), now_.count()),
      slopes_{Fields(now_.layout(), now_.count()), Fields(now_.layout(), now_.count())} {
  const Problem& problem = context.problem;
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
void ImplicitMethod::factorise() {
  work_ += context_.work.factorising;
  entries_ = equations_.jacobian();
  for (SparseEntry& entry : entries_) entry.value = std::isfinite(entry.value) ? -entry.value : 0;
  if (unknowns_.variables() > species_ + 1) solve_constraints_for_their_variables();
  for (Index first = 0; first < unknowns_.in_cells(); first += unknowns_.variables()) {
    for (Index i = first; i < first + species_; ++i) entries_.push_back({i, i, shift_});
  }
  if (on_a_line_) return on_a_line_->factorise(entries_);
  in_a_plane_->factorise(entries_);
}

// Rows are never exchanged, and a constraint need not hold the variable that it is named after.
void ImplicitMethod::solve_constraints_for_their_variables() {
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

void ImplicitMethod::solve_in_place(Column& side) {
  work_ += context_.work.solving;
  const Index size = side.size();
  side.reshaped(unknowns_.variables(), Eigen::AutoSize)
      .bottomRows(unknowns_.variables() - species_)
      .setZero();
  side.conservativeResize(size + unknowns_.totals());
  side.tail(unknowns_.totals()).setZero();
  if (on_a_line_) {
    on_a_line_->solve_in_place(side);
  } else {
    side = in_a_plane_->solve(side);
  }
  side.conservativeResize(size);
}

double ImplicitMethod::relative_size(const Column& change) const {
  return std::isfinite(change.sum()) ? change.cwiseProduct(weights_).lpNorm<Eigen::Infinity>()
                                     : HUGE_VAL;
}

Column ImplicitMethod::residual_at(Column& stage, const Column& known, double time) {
  work_ += context_.work.evaluation;
  unknowns_.scatter(stage, spare_);
  equations_.meet_constraints(spare_, time);
  equations_.rates(errors_);
  if (species_ < unknowns_.variables()) stage = unknowns_.gather(spare_);
  return unknowns_.gather(errors_) + shift_ * (known - stage);
}

bool ImplicitMethod::solve_stage(Column& stage, const Column& known, double time) {
  constexpr int most_iterations = 20;
  constexpr int most_cuts = 6;
  constexpr double cut = 0.3;
  double last_size = HUGE_VAL;
  Column residual = residual_at(stage, known, time);
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    Column change = residual;
    solve_in_place(change);
    const double size = relative_size(change);
    if (std::isinf(size)) return false;
    const double contraction = size / last_size;
    const double left =
        contraction == 0 || contraction > 0.5 ? size : size * contraction / (1 - contraction);
    const double allowed =
        context_.accuracy.allowed_for(relative_size(stage + change - start_), time - start_time_);
    if (left <= tuning::newton_part * allowed + round_off_ / 4) {
      stage += change;
      return true;
    }

    // Across a kink a whole step may overshoot, and then swing back and forth for ever.
    const double before = residual.cwiseProduct(weights_).norm();
    Column next;
    int cuts = 0;
    for (;; ++cuts, change *= cut) {
      next = stage + change;
      residual = residual_at(next, known, time);
      if (cuts == most_cuts || residual.cwiseProduct(weights_).norm() < before) break;
    }
    stage = std::move(next);
    const bool is_slow = cuts > 0 || contraction > tuning::slow_contraction;
    if (is_slow) factorise();
    last_size = is_slow ? HUGE_VAL : size;
  }
  return false;
}

void ImplicitMethod::weigh(const Column& stage) {
  const Column both = start_.cwiseAbs().cwiseMax(stage.cwiseAbs());
  Column sizes = both.reshaped(unknowns_.variables(), Eigen::AutoSize).rowwise().maxCoeff();
  for (Index i = 0; i < species_; ++i) {
    if (context_.problem.model.variables[i].runs_out)
      sizes[i] = context_.accuracy.size_of(i, sizes[i]);
  }
  Column weights = (sizes.array() > tiny).select(sizes.cwiseInverse(), 0);
  weights.tail(unknowns_.variables() - species_).setZero();
  weights_ = weights.replicate(std::ssize(unknowns_.cells()), 1);
}

// A fast variable may all but jump within a step, where a limiter changes its branch. A short
// implicit step that ends on the interpolant puts it right, and leaves the slow ones as they are.
void ImplicitMethod::refine_sample(double time) {
  if (!has_jumps_ || time >= time_) return;
  const FlushSubnormals flush;
  constexpr double part_of_the_step = 0.02;
  const double dt = part_of_the_step * last_dt_;
  Column stage = unknowns_.gather(spare_);
  const Column guess = stage;
  interpolate(time - dt);
  const Column known = unknowns_.gather(spare_);
  start_ = unknowns_.gather(other_);
  start_time_ = time_ - last_dt_;
  shift_ = 1 / dt;
  round_off_ = 0.1 * context_.problem.tolerance;
  weigh(stage);
  equations_.begin_step(start_time_, last_dt_);
  residual_at(stage, known, time);
  factorise();
  const bool is_solved = solve_stage(stage, known, time);
  unknowns_.scatter(
      is_solved ? Column((stage.array() < 0 && guess.array() >= 0).select(guess, stage)) : guess,
      spare_);
  equations_.meet_constraints(spare_, time);
}

UnsplitMethod::Estimate ImplicitMethod::take(MethodName /*name*/, Trial& trial) {
  const double dt = trial.dt;
  const Tableau& method = kennedy_carpenter;
  shift_ = 1 / (method.a[1][1] * dt);
  work_ = context_.work.measuring;
  // An observer may have left anything outside the habitat.
  if (context_.problem.habitat() != nullptr) spare_.copy_from(now_);
  constexpr double most_stiffness = 1e3;
  const double stiffness =
      context_.problem.is_splittable ? dt * context_.work.diffusion_radius : most_stiffness;
  round_off_ = std::numeric_limits<double>::epsilon() * (500 + std::min(stiffness, most_stiffness));
  factorise();
  start_ = unknowns_.gather(now_);
  start_time_ = time_;
  std::vector<Column> k{unknowns_.gather(rates_)};
  const auto by_cell = [&](Column& values) {
    return values.reshaped(unknowns_.variables(), Eigen::AutoSize);
  };
  by_cell(k[0]).bottomRows(unknowns_.variables() - species_).setZero();
  const auto sum = [&](const StageWeights& weights) {
    Column all = Column::Zero(start_.size());
    for (std::size_t j = 0; j < k.size(); ++j) all += (dt * weights[j]) * k[j];
    return all;
  };

  Column stage = start_;
  for (std::size_t i = 1; i < method.stages; ++i) {
    const Column known = start_ + sum(method.a[i]);
    // The guess lies on the line through the start and the last stage.
    stage = i == 1 ? Column(start_ + method.c[1] * dt * k[0])
                   : Column(start_ + method.c[i] / method.c[i - 1] * (stage - start_));
    if (i <= 2) weigh(stage);
    trial.is_solved = solve_stage(stage, known, time_ + method.c[i] * dt);
    trial.work = work_;
    if (!trial.is_solved) return {};
    k.emplace_back(shift_ * (stage - known));
  }
  unknowns_.scatter(stage, other_);
  equations_.meet_constraints(other_, time_ + dt);
  unknowns_.scatter(k.back(), other_rates_);

  // The embedded method does not damp what is stiff, so its error is filtered.
  unknowns_.scatter(filtered(tuning::estimate_margin * sum(method.error)), errors_);
  trial.output_error = find_slopes(stage, {k.front(), k.back()}, dt);
  trial.work = work_;
  trial.round_off = round_off_;
  trial.order = 3;
  trial.radius = context_.work.diffusion_radius;
  return {{0, 1, 0}, &errors_};
}

Column ImplicitMethod::filtered(Column values) {
  values *= shift_;
  solve_in_place(values);
  return values;
}

// What is stiff in a rate tells nothing of the path, so each departure from the chord is filtered.
// The cubic then errs by a part of its own cubic term.
double ImplicitMethod::find_slopes(const Column& end, const std::array<Column, 2>& rates,
                                   double dt) {
  const Column chord = (end - start_) / dt;
  Column cubic = Column::Zero(end.size());
  const Column unfiltered = dt / 2 * (rates[0] + rates[1] - 2 * chord);
  for (std::size_t side = 0; side < 2; ++side) {
    const Column departure = filtered(rates[side] - chord);
    unknowns_.scatter(chord + departure, slopes_[side]);
    cubic += dt / 2 * departure;
  }
  constexpr double least_range = 0.01;
  constexpr double of_the_cubic = 0.7;
  double error = 0;
  has_jumps_ = false;
  for (Index i = 0; i < species_; ++i) {
    const auto of_species =
        Eigen::seqN(i, end.size() / unknowns_.variables(), unknowns_.variables());
    if (start_(of_species).isZero(0) || context_.problem.movements[i].perturbs) continue;
    const double range =
        end(of_species).maxCoeff() - end(of_species).minCoeff() + least_range / weights_[i];
    error = std::max(error, of_the_cubic * cubic(of_species).lpNorm<Eigen::Infinity>() / range);
    has_jumps_ = has_jumps_ || unfiltered(of_species).lpNorm<Eigen::Infinity>() >
                                   2 * context_.problem.tolerance * range;
  }
  return error;
}

void ImplicitMethod::reorthonormalise(const Reorthonormalisation& change) {
  UnsplitMethod::reorthonormalise(change);
  for (Fields& slope : slopes_) change.apply(change.species, slope);
}

void ImplicitMethod::serialise(Archive& archive) {
  UnsplitMethod::serialise(archive);
  archive.serialise("has_jumps", has_jumps_);
  archive.serialise_fields("slopes_before", slopes_[0]);
  archive.serialise_fields("slopes", slopes_[1]);
}

}  // namespace ecotone
