#include "accuracy/error_check.hpp"

#include "accuracy/growing_waves.hpp"
#include "accuracy/kernel_tails.hpp"
#include "accuracy/ladder.hpp"
#include "accuracy/remedy.hpp"
#include "accuracy/richardson.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

// Over very many cycles, a partner with a far looser tolerance is out of phase and tells nothing.
constexpr double nearer_gain = 50;

class ErrorCheck {
 public:
  ErrorCheck(const Case& the_case, const SampledSolution& own, const RunContext& context)
      : case_(the_case),
        contents_(the_case.contents()),
        problem_(contents_.problem),
        own_(own),
        context_(context),
        accuracy_(contents_.wanted_accuracy()),
        resolution_(Resolution::of(problem_)),
        runs_(the_case, faithful_sampling(contents_), own.times(), "checking the error on",
              context) {}

  std::optional<ErrorEstimate> estimate(const std::optional<Partner>& partner) {
    const bool has_space = !problem_.grid.axes.empty();
    const bool begins_finer = !partner && own_.work < small_work && (has_space || problem_.step);
    std::optional<Comparison> found =
        begins_finer ? beside_finer_runs() : beside(partner.value_or(coarser_partner()));
    if (!has_space && !begins_finer && !problem_.step && found &&
        found->where.size > unlike_to_the_eye && !found->chance)
      found = beside(Partner{resolution_.with_steps_finer(1 / nearer_gain), nearer_gain});
    const bool is_clear = found && found->is_trusted &&
                          (found->error <= (partner ? accuracy_ : accuracy_ / 2) ||
                           (own_.work > large_work && has_space));
    if (begins_finer && !found && failure_.empty()) found = beside(coarser_partner());
    if (!begins_finer && !is_clear) {
      if (std::optional<Comparison> finer = beside_finer_runs()) found = std::move(finer);
    }
    if (found) {
      ErrorEstimate estimate = estimate_from(*found);
      const bool is_large = own_.work > large_work && !found->is_finer;
      if (!found->chance)
        estimate.findings =
            joined(estimate.findings,
                   findings_on_tails(case_, is_large ? found->other->resolution : resolution_,
                                     is_large ? found->other->solution : own_, context_));
      return estimate;
    }
    if (failure_.empty()) return std::nullopt;
    return ErrorEstimate{.size = 1,
                         .findings = {{code::error_unknown,
                                       "the results may be wrong, since the case fails with a "
                                       "finer grid or shorter time steps: " +
                                           failure_}}};
  }

 private:
  // A line must be coarser than a plane to be as cheap. Edges that are taken at the centres, and
  // shores, converge with the first order only.
  [[nodiscard]] Partner coarser_partner() const {
    const std::size_t axes = problem_.grid.axes.size();
    if (axes == 0) {
      const Resolution coarser = resolution_.with_steps_finer(problem_.step ? 1 / 4.0 : 1e-4);
      const double ratio = resolution_.fineness() / coarser.fineness();
      return {coarser, problem_.step ? ratio * ratio : ratio};
    }
    const double ratio = axes == 1 && own_.work > large_work ? 3 : 2;
    const double when_rough = own_.work > large_work ? 1.5 : 1;
    const double when_smooth = problem_.step ? 2 : std::min(nominal_order(problem_), 3.0);
    const double order = faithful_sampling(contents_).empty() ? when_smooth : when_rough;
    const double gain = std::pow(ratio, order);
    return {resolution_.with_cells_times(1 / ratio).with_steps_finer(
                1 / (problem_.step ? ratio : std::max(gain, ratio * ratio))),
            gain};
  }

  [[nodiscard]] std::shared_ptr<const RefinementRun> run_at(const Resolution& resolution) const
      try {
    auto run =
        runs_.run(resolution, {.points = &own_.points, .most_work = 2 * own_.work + small_work});
    return run ? std::make_shared<RefinementRun>(std::move(*run)) : nullptr;
  } catch (const Error&) {
    return nullptr;
  }

  // Longer steps may fail, or be unstable. The coarser cells then take the run's own steps, and the
  // error of those is measured apart.
  [[nodiscard]] std::optional<Comparison> beside(const Partner& partner) const {
    if (partner.gain <= 1 || partner.resolution.fineness() >= resolution_.fineness())
      return std::nullopt;
    std::optional<Comparison> found;
    if (const auto run = partner.run ? partner.run : run_at(partner.resolution))
      found = beside(run, partner.gain);
    const bool will_do = found && (found->error <= accuracy_ || found->other->findings.empty());
    if (will_do || resolution_.cells.empty()) return found;
    const Resolution same_steps{partner.resolution.cells, resolution_.step, resolution_.tolerance};
    const auto run = run_at(same_steps);
    const auto finer = run ? run_at(same_steps.with_steps_finer(problem_.step ? 2 : 4)) : nullptr;
    if (!finer) return found;
    found = beside(run, partner.gain);
    constexpr double gain = 4;
    if (!found->chance)
      found->error +=
          gain * error_of_the_finer(
                     runs_.norm_of(own_).difference(run->solution, finer->solution).size, gain);
    return found;
  }

  [[nodiscard]] Comparison beside(const std::shared_ptr<const RefinementRun>& run,
                                  double gain) const {
    const SolutionNorm norm = runs_.norm_of(own_);
    Comparison found{
        .where = norm.difference(own_, run->solution),
        .order = std::log(gain) / std::log(resolution_.fineness() / run->resolution.fineness()),
        .other = run};
    if (error_of_the_finer(found.where.size, gain) > accuracy_ / 2)
      found.chance = runs_.chance_in(*run, norm, found.where.size);
    if (found.chance) found.where = norm.difference_of_statistics(own_, run->solution);
    found.error = error_of_the_finer(found.beyond_chance(), gain);
    found.error_of_the_other = found.error * gain;
    found.is_trusted = refinement_for_growing_waves(problem_, own_, norm) <= 1 &&
                       (found.chance || found.error > accuracy_ ||
                        agree_on_what_is_rare(problem_.model, run->solution, own_));
    return found;
  }

  // They have automatic steps, and the fourth order if they can. The ladder begins below the run's
  // own cells, where the order is cheaply seen. It ends once its top is far better than the run,
  // and near enough to the accuracy to say what would do.
  std::optional<Comparison> beside_finer_runs() {
    constexpr double within_reach = 10;
    constexpr double least_cells = 24;
    const double most_work = affordable_work(own_);
    const bool has_space = !resolution_.cells.empty();
    Resolution first = with_ample_steps(resolution_, accuracy_);
    if (has_space && !needs_whole_factors(contents_) && first.fineness() >= least_cells)
      first = first.with_cells_times(1 / 1.5).with_steps_finer(0.5);
    const std::vector<std::string> fourth = higher_order(case_, {});
    const Refinement runs(case_, joined(faithful_sampling(contents_), fourth), own_.times(),
                          "checking the error on", context_);
    Ladder ladder(runs, !has_space ? 1 : (fourth.empty() ? nominal_order(problem_) : 4),
                  accuracy_ / 2);
    std::optional<Comparison> found;
    try {
      for (Resolution next = first; ladder.climb_to(next, most_work);
           next = ladder.toward(ladder.refinement_needed())) {
        if (ladder.height() == 1) continue;
        found = beside_the_top_of(ladder);
        found->is_finer = true;
        found->has_a_higher_order = !fourth.empty();
        const double rest = ladder.assessment().error;
        const bool is_sure = rest <= std::max(found->beyond_chance(), accuracy_ / 8);
        const bool is_near = rest <= accuracy_ / 2 || (ladder.assessment().has_seen_the_order &&
                                                       rest <= within_reach * accuracy_);
        if (found->is_trusted && is_sure && is_near) break;
        if (ladder.last().is_blind && ladder.height() > 2) break;  // That has its own warning.
      }
    } catch (const NumericalError& error) {
      failure_ = error.what();
    } catch (const InputError&) {
      return found;  // Finer cells may not fit, or a file may be gone.
    }
    if (found) found->collapsing = ladder.collapsing_variable();
    return found;
  }

  [[nodiscard]] Comparison beside_the_top_of(const Ladder& ladder) const {
    const Assessment& top = ladder.assessment();
    const SampledSolution& reference = ladder.last().solution;
    const SolutionNorm norm = runs_.norm_of(reference);
    Comparison found{.where = top.chance ? norm.difference_of_statistics(own_, reference)
                                         : norm.difference(own_, reference),
                     .chance = top.chance,
                     .order = top.order,
                     .is_trusted = top.is_trusted,
                     .other = ladder.shared_last(),
                     .error_of_the_other = top.error};
    found.error = found.beyond_chance() + top.error;
    if (top.refinement_for_waves > 1) {
      found.error = std::max(found.error, 1.0);
      found.error_of_the_other =
          std::max(top.error, accuracy_ * std::pow(2 * top.refinement_for_waves, top.order));
    }
    return found;
  }

  [[nodiscard]] ErrorEstimate estimate_from(const Comparison& found) const {
    ErrorEstimate estimate{
        std::min(found.error, std::max(found.where.size, 1.0)), found.chance.has_value(),
        notes_on(problem_, found.where, found.chance, accuracy_), found.is_finer};
    // Grids that all miss a thin feature agree, and are all wrong. That has its own warning.
    if (contents_.has_thin_features && found.other->is_blind) estimate.size = 1;
    if (found.error <= accuracy_) return estimate;
    estimate.has_judged_the_steps = true;
    estimate.other_means = found.other->solution.means;
    estimate.findings.insert(estimate.findings.begin(),
                             finding_with_a_remedy(case_, own_, found, context_));
    return estimate;
  }

  const Case& case_;
  const CaseContents& contents_;
  const Problem& problem_;
  const SampledSolution& own_;
  const RunContext& context_;
  double accuracy_;
  Resolution resolution_;
  Refinement runs_;
  std::string failure_;  // That of a finer run.
};

}  // namespace

bool is_checked(const CaseContents& contents) {
  return contents.accuracy && !contents.problem.has_noise();
}

std::optional<ErrorEstimate> estimate_error(const Case& the_case, const SampledSolution& own,
                                            const RunContext& context,
                                            const std::optional<Partner>& partner) {
  if (own.means.times.size() < 2) return std::nullopt;
  return ErrorCheck(the_case, own, context).estimate(partner);
}

std::optional<ErrorEstimate> estimate_error(const Case& the_case, const RunContext& context) {
  const CaseContents& contents = the_case.contents();
  if (!is_checked(contents)) return std::nullopt;
  const Problem& problem = contents.problem;
  const Grid points = points_for(problem, problem.grid);
  try {
    const Refinement runs(the_case, {}, sample_times_for(contents), "checking the error on",
                          context);
    return estimate_error(
        the_case, runs.run(Resolution::of(problem), {.points = &points}).value().solution, context);
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace ecotone
