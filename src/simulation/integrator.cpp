#include "simulation/integrator.hpp"

#include <fmt/format.h>

#include <numeric>

#include "methods/doubled_splitting.hpp"
#include "methods/fixed_splitting.hpp"
#include "methods/implicit_method.hpp"
#include "methods/local_method.hpp"
#include "methods/stabilised_method.hpp"
#include "problem/binding.hpp"
#include "problem/inflow.hpp"
#include "problem/layers.hpp"
#include "problem/start.hpp"
#include "simulation/earlier_checkpoints.hpp"
#include "support/machine.hpp"

namespace ecotone {

bool Integrator::step_toward(double time) {
  const bool can_sample =
      fixed_splitting_ != nullptr ? reach() > time + FixedSplitting::slack(time) : time <= reach();
  if (can_sample) return false;
  const FlushSubnormals flush;
  do {
    choose_method();
  } while (!attempt_step());
  return true;
}

bool Integrator::attempt_step() {
  const MethodName name = selector_.current();
  const double start = time();
  const double end = discontinuities_->limit(controller_.end_of_step(start, plan_));
  const bool was_rejected = controller_.was_rejected();

  trial_.reset(start, end);
  method_->step({name, controller_.proposal(), plan_.goal()}, trial_);
  positivity_.inspect(trial_, *method_);
  progress_.note(trial_);
  discontinuities_->inspect(trial_, *method_, norm_, was_rejected);
  double error = problem_.step ? norm_.greatest_error(trial_.species).error : norm_(trial_);
  if (controller_.wants_examination(trial_, error, end == plan_.goal())) {
    if (discontinuities_->shortens(trial_, *method_)) return false;
    if ((trial_.is_split || !norm_.is_brief(trial_)) && method_->examine(trial_))
      error = norm_(trial_);
  }

  const bool is_accepted = controller_.accepts(trial_, error);
  if (!problem_.step) controller_.propose(method_->fit(controller_.proposal()));
  selector_.note(trial_, is_accepted);
  if (error > 1 && !was_rejected && may_have_met_a_kink()) norm_.note_roughness();
  if (is_accepted) {
    commit();
  } else {
    method_->reject();
  }
  return time() > start;
}

// A method on probation is rejected for what the last one left, and the implicit method's
// iteration finds kinks of its own.
bool Integrator::may_have_met_a_kink() const {
  const bool has_kinks = work_.has_kinks || history_.feeds_gradients();
  return steps() > 0 && !trial_.fault && !trial_.is_split &&
         (method() == MethodName::esdirk || (has_kinks && !selector_.is_on_probation()));
}

void Integrator::commit() {
  const bool is_projected = positivity_.project(trial_, *method_);
  require(trial_.fault);
  if (problem_.step) audit_.note(trial_, norm_, steps() + 1);
  norm_.note_accepted(trial_);
  method_->accept(trial_, is_projected);
  if (trial_.end == trial_.start) return;
  ++steps_[static_cast<std::size_t>(scheme_of(selector_.current()))];
  discontinuities_->note_accepted(trial_);
  if (const auto reached = plan_.complete(trial_.start, trial_.end)) {
    require(method_->land(*reached));
    controller_.restart(trial_.end);
  }
  if (!principal_part_) return;
  // The looks take a few percent of the work.
  const double interval = (problem_.grid.axes.size() == 1 ? 8 : 40) * principal_part_->work();
  if (trial_.end == problem_.end || std::fmod(selector_.work(), interval) < trial_.work)
    require_well_posed();
}

void Integrator::choose_method() {
  if (problem_.step && !problem_.divides_steps()) return;
  const MethodName last = selector_.current();
  if (progress_.is_due()) progress_.require_progress(time(), method_->fields());
  if (const auto first_step = selector_.review(time(), controller_.proposal()))
    return change_method(last, std::max(*first_step, shortest_step_at(time())));
  if (controller_.proposal() >= shortest_step_at(time())) return;
  require_well_posed();
  const std::optional<double> first_step = selector_.give_up(time());
  if (!first_step) throw progress_.collapse(method_->fields(), time(), trial_.fault);
  change_method(last, *first_step);
}

// The old method goes first, so that the two are never in memory together.
void Integrator::change_method(MethodName last, double first_step) {
  if (scheme_of(last) != scheme_of(selector_.current()) && !dense_history_) {
    const double now = time();
    require(method_->land({}));
    Fields state(Layout(problem_.grid), problem_.model.variables.size());
    state.copy_from(method_->fields());
    make_method();
    require(method_->begin(state, now));
  }
  controller_.restart(time());
  controller_.propose(first_step);
}

void Integrator::make_method() {
  method_.reset();
  fixed_splitting_ = nullptr;
  if (problem_.has_fixed_splitting()) {
    auto method = std::make_unique<FixedSplitting>(context_, discontinuities_->crossings());
    fixed_splitting_ = method.get();
    method_ = std::move(method);
  } else if (dense_history_) {
    method_ = std::make_unique<LocalMethod>(context_);
  } else if (selector_.current() == MethodName::strang) {
    method_ = std::make_unique<DoubledSplitting>(context_);
  } else if (selector_.current() == MethodName::esdirk) {
    method_ = std::make_unique<ImplicitMethod>(context_);
  } else {
    method_ = std::make_unique<StabilisedMethod>(context_);
  }
}

namespace {

Problem prepared(Problem problem, std::shared_ptr<const Problem> origin) {
  problem.origin = std::move(origin);
  return with_inflow_in_the_noise(with_sliding(std::move(problem)));
}

}  // namespace

Integrator::Integrator(const std::shared_ptr<const Problem>& problem, int threads)
    : threads_(threads),
      problem_(prepared(*problem, problem)),
      equations_(with_safe_roots(problem_)),
      history_(equations_, threads),
      dense_history_(problem_.has_dense_output() ? std::optional<DenseHistory>(equations_)
                                                 : std::nullopt),
      work_(problem_),
      norm_(equations_),
      positivity_(problem_, norm_.peaks()),
      controller_(problem_),
      selector_(problem_, work_, norm_),
      plan_(problem_),
      discontinuities_(std::in_place, problem_, history_, threads),
      context_{equations_,
               threads,
               history_,
               dense_history_ ? &*dense_history_ : nullptr,
               work_,
               norm_,
               positivity_.overshoot()},
      progress_(problem_),
      audit_(problem_) {
  ECOTONE_ASSERT(problem->step || !problem->has_noise());
  require_finite_first_rates(*problem);
  if (dense_history_) Features(*problem).require_within(LocalMethod::supported, "automatic steps");
  make_method();
  Fields& start = method_->sampled();
  fill_start(start, *problem, threads);
  history_.draft_from(start);
  history_.add(0, true);
  progress_.start(start);
  if (problem_.has_fixed_splitting()) norm_.note_state(start, threads);
  method_->begin(start, 0);
  if (fixed_splitting_ == nullptr && !dense_history_ && PrincipalPart::is_needed(problem_) &&
      !principal_part_.emplace(problem_, threads).may_change())
    principal_part_.reset();
}

Integrator::~Integrator() = default;

void Integrator::require_well_posed() {
  if (!principal_part_) return;
  const Fields& state = method_->fields();
  Fields delayed(state.layout(), problem_.model.lags.size());
  if (delayed.count() > 0) history_.read_delayed(time(), state, delayed);
  if (const auto cause = principal_part_->look_at(state, &delayed, time())) {
    throw NumericalError(fmt::format("By t = {:.7g} the problem has become ill-posed: {}.",
                                     problem_.date_of(time()), *cause));
  }
}

void Integrator::require(const std::optional<Fault>& fault) {
  if (!fault) return;
  if (problem_.step && !problem_.divides_steps()) throw fixed_step_failure(problem_, *fault);
  require_well_posed();
  throw progress_.collapse(method_->fields(), fault->time, fault);
}

double Integrator::reach() const {
  return fixed_splitting_ != nullptr ? plan_.end_of_fixed_step(time(), controller_.proposal())
                                     : time();
}

Fields& Integrator::sample(double time) {
  const FlushSubnormals flush;
  require(method_->sample(time));
  return method_->sampled();
}

void Integrator::read_delayed(double time, const Fields& now, Fields& delayed) {
  time += problem_.nudge(time);  // A lag that falls on a jump has the value after it.
  if (!dense_history_) return history_.read_delayed(time, now, delayed);
  for (std::size_t i = 0; i < delayed.count(); ++i) {
    const Lag& lag = problem_.model.lags[i];
    delayed[i][0] = dense_history_->look_back(time - lag.delay, lag.variable, nullptr);
  }
}

void Integrator::restart(double time, const Fields& before, const Fields& after, bool is_rough) {
  const FlushSubnormals flush;
  plan_.restart(time);
  controller_.restart(time);
  discontinuities_->restart();
  if (!dense_history_) history_.add_jump(time, before, after);
  require(method_->begin(after, time));
  // Reactions that last no time meet the constraints.
  require(method_->land({.time = time, .is_rough = is_rough}));
  if (!problem_.step) progress_.start(after);
}

void Integrator::change_problem(const Problem& changed, bool is_bound) {
  const bool diffuses_alike = std::ranges::equal(problem_.movements, changed.movements, {},
                                                 &Movement::diffusion, &Movement::diffusion);
  if (is_bound) {
    take_bound_numbers(problem_, changed);
    take_bound_numbers(equations_, changed);
  } else {
    problem_ = prepared(changed, problem_.origin);
    equations_ = with_safe_roots(problem_);
    controller_.bind();
  }
  if (!is_bound || !diffuses_alike) work_ = WorkModel(problem_);
  positivity_.bind();
  history_.bind();
  plan_.bind();
  if (is_bound && discontinuities_->crossings() == nullptr && !principal_part_ && method_->bind())
    return discontinuities_->bind();
  const bool is_rough = fixed_splitting_ != nullptr && fixed_splitting_->is_rough();
  method_.reset();
  discontinuities_.emplace(problem_, history_, threads_);
  if (principal_part_) principal_part_.emplace(problem_, threads_);
  selector_.bind();
  make_method();
  if (fixed_splitting_ != nullptr) fixed_splitting_->set_rough(is_rough);
}

void Integrator::reorthonormalise(const Reorthonormalisation& change) {
  if (dense_history_) dense_history_->reorthonormalise(change);
  history_.reorthonormalise(change);
  method_->reorthonormalise(change);
  norm_.reorthonormalise(change);
}

void Integrator::serialise(Archive& stored) {
  EarlierCheckpoint earlier(stored, problem_);
  Archive& archive = stored.format() < stored_format ? earlier : stored;
  const Scheme last = scheme_of(selector_.current());
  archive.serialise("steps", steps_[0], steps_[1], steps_[2]);
  selector_.serialise(archive);
  if (scheme_of(selector_.current()) != last) make_method();
  if (dense_history_) {
    dense_history_->serialise(archive);
  } else {
    history_.serialise(archive);
  }
  method_->serialise(archive);
  plan_.serialise(archive, time());
  controller_.serialise(archive);
  norm_.serialise(archive);
  positivity_.serialise(archive);
  discontinuities_->serialise(archive);
  progress_.serialise(archive);
  if (problem_.step) audit_.serialise(archive);
}

bool Integrator::is_audit_due() const {
  return fixed_splitting_ != nullptr &&
         !(fixed_splitting_->is_rough() && !problem_.grid.axes.empty()) &&
         audit_.is_due(steps(), time(), norm_.peaks());
}

void Integrator::audit() {
  const FlushSubnormals flush;
  audit_.examine(steps(), time(), reach() - time(), [&](double dt, bool is_merged) {
    const std::vector<SpeciesStep> step = fixed_splitting_->double_next_step(dt, is_merged);
    return step.empty() ? std::nullopt : std::optional(norm_.greatest_error(step));
  });
}

std::int64_t Integrator::steps() const { return std::reduce(steps_.begin(), steps_.end()); }

double Integrator::work() const {
  return fixed_splitting_ != nullptr ? static_cast<double>(steps()) * work_.splitting_step
                                     : selector_.work();
}

std::optional<SchemeSteps> Integrator::steps_by_scheme() const {
  return fixed_splitting_ != nullptr || dense_history_ ? std::nullopt : std::optional(steps_);
}

}  // namespace ecotone
