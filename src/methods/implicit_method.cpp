#include "methods/implicit_method.hpp"

#include <limits>

#include "support/tuning.hpp"

namespace ecotone {
namespace {

constexpr const Tableau& esdirk = kennedy_carpenter;

// The guess at a stage is u + dt Σ weight_j k_j. It lies on the parabola through the last three
// stages, or while there are fewer, on that with the start's slope.
constexpr StageWeights guess_at(std::size_t stage) {
  const StageWeights& c = esdirk.c;
  StageWeights weights{};
  if (stage < 3) {
    const double bend = stage == 1 ? 0 : c[2] * c[2] / (2 * c[1]);
    return {c[stage] - bend, bend};
  }
  for (std::size_t known = stage - 3; known < stage; ++known) {
    double share = 1;
    for (std::size_t other = stage - 3; other < stage; ++other) {
      if (other != known) share *= (c[stage] - c[other]) / (c[known] - c[other]);
    }
    for (std::size_t j = 0; j < stage; ++j) weights[j] += share * esdirk.a[known][j];
  }
  return weights;
}

}  // namespace

ImplicitMethod::ImplicitMethod(const MethodContext& context)
    : UnsplitMethod(context),
      algebra_(context.problem, context.threads),
      solver_(context, equations_, algebra_),
      known_(now_.layout(), now_.count()),
      slopes_{Fields(now_.layout(), now_.count()), Fields(now_.layout(), now_.count())} {
  while (inner_rates_.size() + 2 < esdirk.stages)
    inner_rates_.emplace_back(now_.layout(), now_.count());
}

Fields& ImplicitMethod::rates_of(std::size_t stage) {
  if (stage == 0) return rates_;
  return stage + 1 == esdirk.stages ? other_rates_ : inner_rates_[stage - 1];
}

void ImplicitMethod::sum_rates(Fields& result, const Fields* base, double factor,
                               const StageWeights& weights, std::size_t stages) {
  std::array<FieldAlgebra::Part, esdirk.stages> parts{};
  for (std::size_t j = 0; j < stages; ++j) parts[j] = {factor * weights[j], &rates_of(j)};
  algebra_.sum(result, base, parts);
}

UnsplitMethod::Estimate ImplicitMethod::take(MethodName /*name*/, Trial& trial) {
  constexpr double most_stiffness = 1e3;
  const double dt = trial.dt;
  const double shift = 1 / (esdirk.a[1][1] * dt);
  const double stiffness =
      context_.problem.is_splittable ? dt * context_.work.diffusion_radius : most_stiffness;
  const double round_off =
      std::numeric_limits<double>::epsilon() * (500 + std::min(stiffness, most_stiffness));
  // The row of an algebraic variable is its constraint, and no rate.
  for (std::size_t i = context_.problem.model.species_count(); i < now_.count(); ++i)
    std::fill_n(rates_[i], now_.layout().field_size, 0);
  solver_.begin({&now_, time_, shift, round_off});
  for (std::size_t i = 1; i < esdirk.stages; ++i) {
    sum_rates(known_, &now_, dt, esdirk.a[i], i);
    sum_rates(other_, &now_, dt, guess_at(i), i);
    if (i <= 2) solver_.weigh(other_);
    trial.is_solved = solver_.solve(other_, known_, time_ + esdirk.c[i] * dt);
    trial.work = context_.work.measuring + solver_.work();
    if (!trial.is_solved) return {};
    algebra_.sum(rates_of(i), nullptr, {{shift, &other_, &known_}});
  }
  equations_.meet_constraints(other_, time_ + dt);

  // The embedded method does not damp what is stiff, so its error is filtered by (1 - γ dt J)⁻¹.
  sum_rates(known_, nullptr, tuning::estimate_margin * shift * dt, esdirk.error, esdirk.stages);
  solver_.divide(known_);
  trial.output_error = find_slopes(dt, shift);
  trial.work = context_.work.measuring + solver_.work();
  trial.round_off = round_off;
  trial.order = 3;
  trial.radius = context_.work.diffusion_radius;
  return {{0, 1, 0}, &known_};
}

// What is stiff in a rate tells nothing of the path, so each departure from the chord is filtered.
// The cubic then errs by a part of its own cubic term.
double ImplicitMethod::find_slopes(double dt, double shift) {
  const Problem& problem = context_.problem;
  const std::array rates{&rates_, &other_rates_};
  for (const std::size_t side : {0, 1}) {
    algebra_.sum(slopes_[side], nullptr, {{shift, rates[side]}, {-shift / dt, &other_, &now_}});
    solver_.divide(slopes_[side]);
  }
  const auto cubic_of = [&](double of_the_change, const Fields& first, const Fields& last) {
    return measure_step(problem, tiles_, context_.threads, [&](std::size_t i) {
      return FieldStep{
          now_[i],           other_[i], {first[i], last[i]}, {of_the_change, dt / 2, dt / 2},
          problem.habitat(), nullptr};
    });
  };
  const std::vector<SpeciesStep> filtered = cubic_of(0, slopes_[0], slopes_[1]);
  const std::vector<SpeciesStep> unfiltered = cubic_of(-1, rates_, other_rates_);
  for (Fields& slope : slopes_) algebra_.sum(slope, &slope, {{1 / dt, &other_, &now_}});

  constexpr double least_range = 0.01;
  constexpr double of_the_cubic = 0.7;
  double error = 0;
  has_jumps_ = false;
  for (std::size_t i = 0; i < filtered.size(); ++i) {
    if (solver_.start_sizes()[i] == 0 || problem.movements[i].perturbs) continue;
    const double range = filtered[i].values.width() + least_range / solver_.weights()[i];
    error = std::max(error, of_the_cubic * filtered[i].error.magnitude() / range);
    has_jumps_ = has_jumps_ || unfiltered[i].error.magnitude() > 2 * problem.tolerance * range;
  }
  return error;
}

// A fast variable may all but jump within a step, where a limiter changes its branch. A short
// implicit step that ends on the interpolant puts it right, and leaves the slow ones as they are.
void ImplicitMethod::refine_sample(double time) {
  if (!has_jumps_ || time >= time_) return;
  const FlushSubnormals flush;
  constexpr double part_of_the_step = 0.02;
  const double dt = part_of_the_step * last_dt_;
  Fields& guess = inner_rates_.front();
  guess.copy_from(spare_);
  interpolate(time - dt);
  known_.copy_from(spare_);
  spare_.copy_from(guess);
  equations_.begin_step(time_ - last_dt_, last_dt_);
  equations_.meet_constraints(spare_, time);
  solver_.begin({&other_, time_ - last_dt_, 1 / dt, 0.1 * context_.problem.tolerance});
  solver_.weigh(spare_);
  const bool is_solved = solver_.solve(spare_, known_, time);
  for (std::size_t at = 0; at < spare_.count() * spare_.layout().field_size; ++at) {
    if (!is_solved || (spare_[0][at] < 0 && guess[0][at] >= 0)) spare_[0][at] = guess[0][at];
  }
  equations_.meet_constraints(spare_, time);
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
