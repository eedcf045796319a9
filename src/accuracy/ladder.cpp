#include "accuracy/ladder.hpp"

#include "accuracy/growing_waves.hpp"
#include "accuracy/richardson.hpp"
#include "support/operating_system.hpp"

namespace ecotone {
namespace {

constexpr double least_ratio = 1.5;
constexpr double greatest_ratio = 3;
constexpr double least_order = 0.5;
constexpr double cautious = 0.75;  // Until an order is seen, it is this part of the method's.
// An interpolant errs several times as much as the values at the centres, without any harm.
constexpr double interpolation_leeway = 3;

}  // namespace

Difference difference_of_rungs(const SolutionNorm& norm, const SampledSolution& coarse,
                               const SampledSolution& fine) {
  Difference found = norm.difference(coarse, fine);
  found.size = std::max(found.size, norm.difference(fine, coarse).size / interpolation_leeway);
  return found;
}

bool agree_on_what_is_rare(const Model& model, const SampledSolution& coarse,
                           const SampledSolution& fine) {
  for (std::size_t i = 0; i < model.species_count() && !fine.snapshots.empty(); ++i) {
    if (!model.variables[i].is_signed && !agree_while_rare(coarse, fine, i)) return false;
  }
  return true;
}

Ladder::Ladder(const Refinement& runs, double nominal_order, double goal, bool refines_the_steps)
    : refinement_(runs),
      nominal_order_(nominal_order),
      goal_(goal),
      refines_the_steps_(refines_the_steps) {}

// Steps shorten with the cells. Without space they do with the fifth root of the tolerance.
double Ladder::expected_work(const Resolution& resolution) const {
  const auto axes = static_cast<double>(resolution.cells.size());
  return last().solution.work *
         std::pow(resolution.fineness() / fineness_.back(), axes > 0 ? axes + 1 : 0.2);
}

bool Ladder::climb_to(const Resolution& resolution, double most_work) {
  constexpr double with_the_solutions = 4;
  if (height() > 0) {
    const double ratio = resolution.fineness() / fineness_.back();
    const double memory =
        with_the_solutions * last().memory * std::pow(ratio, resolution.cells.size());
    if (ratio <= 1 || expected_work(resolution) > most_work || memory > memory_limit() / 2)
      return false;
  }
  std::optional<RefinementRun> run = refinement_.run(resolution, {.most_work = 2 * most_work});
  if (!run) return false;
  runs_ = {runs_[1], std::make_shared<RefinementRun>(std::move(*run))};
  if (height() == 0) first_tolerance_ = resolution.tolerance;
  fineness_.push_back(resolution.fineness());
  ranges_.push_back(refinement_.norm_of(last().solution).ranges());
  if (height() > 1) assess();
  return true;
}

void Ladder::assess() {
  const SampledSolution& coarse = runs_[0]->solution;
  const SampledSolution& fine = last().solution;
  const SolutionNorm norm = refinement_.norm_of(fine);
  const double at_an_edge = refinement_.contents().has_edges ? 2 : HUGE_VAL;
  Assessment found{.difference = difference_of_rungs(norm, coarse, fine),
                   .order = std::min(cautious * nominal_order_, at_an_edge)};
  const double difference = found.difference.size;
  const std::size_t top = height() - 1;
  const auto order = top < 2
                         ? std::nullopt
                         : observed_order({fineness_[top - 2], fineness_[top - 1], fineness_[top]},
                                          {last_difference_, difference});
  last_difference_ = difference;
  // A fall far steeper than the method's is luck, or the end of an unresolved stage.
  if (order && *order <= nominal_order_ + 1) {
    found.order = std::clamp(*order, least_order, nominal_order_);
    found.has_seen_the_order = *order > least_order;
  }
  found.is_falling = order > least_order;
  const double ratio = fineness_[top] / fineness_[top - 1];
  found.error = error_of_the_finer(difference, std::pow(ratio, found.order));
  // The error of an edge depends on its place within the cell, so two grids may agree by luck.
  const double earlier = std::exchange(last_error_, found.error);
  if (refinement_.contents().has_edges && top > 1)
    found.error = std::max(found.error,
                           std::min(earlier, unlike_to_the_eye) / std::pow(ratio, nominal_order_));
  const Problem& problem = refinement_.problem();
  const bool converges =
      found.is_falling && difference < unlike_to_the_eye && problem.draws.empty();
  found.interpolation_error = norm.interpolation_error(fine, coarse);
  found.is_unresolved =
      difference > unlike_to_the_eye && found.interpolation_error > resolved_to_the_eye;
  if (difference > 2 * goal_ && found.error > goal_ && !converges && !found.is_unresolved &&
      !last().is_blind)
    found.chance = refinement_.chance_in(*runs_[0], norm, difference);

  found.refinement_for_waves = refinement_for_growing_waves(problem, fine, norm);
  found.is_trusted = !last().is_blind && found.refinement_for_waves <= 1;
  if (found.chance) {
    found.difference = norm.difference_of_statistics(coarse, fine);
    found.order = std::min(nominal_order_, 2.0);
    found.has_seen_the_order = found.is_falling = false;
    found.error =
        error_of_the_finer(std::max(found.difference.size - beyond_chance * *found.chance, 0.0),
                           std::pow(ratio, found.order));
  } else {
    found.is_trusted &=
        !refines_the_steps_ || last().resolution.tolerance < runs_[0]->resolution.tolerance;
    found.is_trusted &= agree_on_what_is_rare(problem.model, coarse, fine);
  }
  assessment_ = std::move(found);
}

double Ladder::refinement_needed() const {
  return std::pow(assessment_.error / goal_, 1 / assessment_.order);
}

double Ladder::refinement_to_resolve() const {
  return std::sqrt(assessment_.interpolation_error / resolved_to_the_eye);
}

// While the cells err far more than the steps, a tighter tolerance would be wasted.
Resolution Ladder::refined(double factor) const {
  constexpr double greatest_gain = 6;
  constexpr double far_more = 30;
  const Resolution& own = last().resolution;
  if (own.cells.empty()) return own.with_steps_finer(factor);
  Resolution next = own.with_cells_times(factor);
  if (needs_whole_factors(refinement_.contents())) {
    const double multiple = std::ceil(factor * own.fineness() / fineness_.front() - 1e-9);
    next = own.with_cells_times(multiple * fineness_.front() / own.fineness());
  }
  const double gain = std::pow(next.fineness() / own.fineness(), nominal_order_);
  if (assessment_.is_unresolved && factor < refinement_to_resolve()) {
    next.tolerance = first_tolerance_;
    return next;
  }
  const bool is_far_off = height() > 1 && assessment_.error > far_more * gain * own.tolerance;
  const double least_tolerance = goal_ / 100;
  return refines_the_steps_ && !is_far_off
             ? next.with_steps_finer(
                   std::min(gain, own.tolerance > least_tolerance ? greatest_gain : least_ratio))
             : next;
}

// Without space, a hundredth of the tolerance costs no more than the least step in the cells. In a
// plane, a rung that falls short costs far less than one that goes too far.
Resolution Ladder::toward(double factor) const {
  if (last().resolution.cells.empty()) return refined(100);
  const bool is_a_line = last().resolution.cells.size() == 1;
  double ratio = is_a_line && height() > 1 ? 2 : least_ratio;
  if (assessment_.has_seen_the_order && (is_a_line || !assessment_.is_unresolved))
    ratio = std::clamp(factor, least_ratio, is_a_line ? greatest_ratio : 2);
  return refined(std::max(ratio, assessment_.refinement_for_waves));
}

std::optional<std::size_t> Ladder::collapsing_variable() const {
  const auto has_grown = [&](std::size_t rung, std::size_t i) {
    return ranges_[rung][i] / ranges_[rung - 1][i] >
           std::pow(fineness_[rung] / fineness_[rung - 1], 0.75);
  };
  for (std::size_t i = 0; height() > 2 && i < ranges_[0].size(); ++i) {
    if (has_grown(height() - 1, i) && has_grown(height() - 2, i)) return i;
  }
  return std::nullopt;
}

}  // namespace ecotone
