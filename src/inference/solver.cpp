#include "inference/solver.hpp"

#include <fmt/format.h>

#include "case/format.hpp"
#include "problem/accumulators.hpp"
#include "problem/chance.hpp"
#include "problem/fault.hpp"
#include "problem/parameter_change.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

std::vector<std::string> keys_not_given(const SolverRequest& request) {
  std::vector<std::string> keys;
  for (const std::string& key : request.derivatives) {
    if (!contains(request.given, key) && !contains(keys, key)) keys.push_back(key);
  }
  return keys;
}

// The keys whose numbers either leave the solution as it is, or are followed by its derivatives.
bool may_move(const std::string& key) {
  return std::ranges::any_of(
      std::array{"output.", "probes.", "analysis.", "events.", "kernels.", "equilibrium.",
                 "time.step", "time.tolerance", "time.max_step"},
      [&](const char* start) { return key.starts_with(start); });
}

// An edge that crosses much of a cell changes its mean in no straight line.
bool differ_much(const Problem& lower, const Problem& upper) {
  constexpr double much = 0.1;
  const std::size_t size = Layout(lower.grid).field_size;
  for (std::size_t k = 0; k < std::min(lower.maps.size(), upper.maps.size()); ++k) {
    double greatest = 0;
    double change = 0;
    for (std::size_t at = 0; at < size; ++at) {
      greatest = std::fmax(greatest, std::abs((*lower.maps[k])[0][at]));
      change = std::fmax(change, std::abs((*upper.maps[k])[0][at] - (*lower.maps[k])[0][at]));
    }
    if (greatest > 0 && change > much * greatest) return true;
  }
  return false;
}

bool is_a_possible_start(const Problem& problem, const Fields& start) {
  for (std::size_t i = 0; i < start.count(); ++i) {
    for (std::size_t row = 0; row < start.layout().rows; ++row) {
      for (const double value : start.row(i, row)) {
        if (!is_possible(problem.model.variables[i], value)) return false;
      }
    }
  }
  return true;
}

class StepCounter final : public Observer {
 public:
  StepCounter(const SimulationCore& simulation, const StepListener& listener, double last_time)
      : simulation_(simulation), listener_(listener), last_time_(last_time) {}

  bool may_go_on(double time) override {
    listener_(simulation_.steps(), time < last_time_ ? time / last_time_ : 1);
    return true;
  }

 private:
  const SimulationCore& simulation_;
  const StepListener& listener_;
  double last_time_;
};

}  // namespace

Solver::Solver(const Case& the_case, SolverRequest request, int threads)
    : request_(std::move(request)),
      keys_(joined(request_.given, keys_not_given(request_))),
      case_(the_case.contents(), request_.given, keys_not_given(request_)),
      threads_(useful_threads(the_case.contents().problem.grid, threads)),
      values_(case_.values()),
      changes_{1} {
  // A power of two scales without round-off.
  for (const std::string& key : request_.derivatives) {
    const double own = values_[index_of(key)];
    changes_.push_back(std::isnormal(own) ? std::ldexp(1.0, std::ilogb(own)) : 1);
  }
  units_ = changes_;
}

std::size_t Solver::index_of(const std::string& key) const {
  return std::ranges::find(keys_, key) - keys_.begin();
}

std::size_t Solver::field_of(std::size_t variable, std::size_t column) const {
  const std::size_t typed = typed_species(problem());
  return variable < typed ? column * own_species(problem()) + variable
                          : problem().model.species_count() + variable - typed;
}

// Means over the cells of a plane are good to about 1e-5, and all else to 1e-9 or better.
std::shared_ptr<const NearbyReadings> Solver::readings_around(std::size_t index, const Problem& own,
                                                              double size) const {
  constexpr int most_tries = 4;
  auto nearby = std::make_shared<NearbyReadings>();
  double nudge = size * (own.grid.axes.size() == 2 ? 1e-3 : 1e-5);
  for (int attempt = 0; attempt < most_tries; ++attempt, nudge /= 10) {
    nearby->span = 0;
    for (const std::size_t side : {0, 1}) {
      std::vector<double> values = values_;
      values[index] += side == 0 ? -nudge : nudge;
      try {
        nearby->problems[side] = case_.read(values, request_.observables).problem;
        nearby->span += std::abs(values[index] - values_[index]);
      } catch (const InputError&) {
        if (side == 1 && nearby->span == 0) throw;
        nearby->problems[side] = own;  // The value is at the end of its range.
      }
    }
    if (!differ_much(nearby->problems[0], nearby->problems[1])) break;
  }
  return nearby;
}

Differentiation Solver::differentiation_by(const std::string& key,
                                           const CaseContents& contents) const {
  const Model& model = contents.problem.model;
  const std::size_t index = index_of(key);
  const auto parameter =
      std::ranges::find(model.parameters, case_.parameters()[index], &Parameter::name);
  const auto stands_in = [&](const Nodes& formulas) {
    return model.graph.depends_on(formulas, {parameter->symbol});
  };
  for (const auto& [decided, formula] : contents.evaluated.keys) {
    if (may_move(decided) || !stands_in({formula})) continue;
    throw no_derivative(
        key,
        fmt::format(
            "it decides {}, which no derivative can follow; write a number there, or compare runs",
            decided));
  }
  Differentiation wanted{
      key, static_cast<std::size_t>(parameter - model.parameters.begin()),
      changes_[1 + (std::ranges::find(request_.derivatives, key) - request_.derivatives.begin())]};
  if (stands_in(joined(contents.evaluated.for_the_run, contents.evaluated.for_the_start)))
    wanted.neighbours = readings_around(
        index, contents.problem, values_[index] != 0 ? std::abs(values_[index]) : wanted.change);
  return wanted;
}

CaseContents Solver::read() const {
  return seed_ ? case_.read_member(values_, *seed_, request_.observables)
               : case_.read(values_, request_.observables);
}

void Solver::read_again() {
  prepared_.reset();
  ++readings_;
  CaseContents contents = read();
  std::vector<Differentiation> wanted;
  for (const std::string& key : request_.derivatives)
    wanted.push_back(differentiation_by(key, contents));
  contents.problem = with_derivatives(with_accumulators(std::move(contents.problem)), wanted);
  auto prepared = std::make_unique<Prepared>(std::move(contents), threads_);
  prepared->can_bind = std::ranges::none_of(
      wanted, [](const Differentiation& own) { return own.neighbours != nullptr; });
  CaseContents& own = prepared->contents;
  own.evaluated.for_the_run = joined(own.evaluated.for_the_run, own.evaluated.for_the_start);
  for (std::size_t k = 0; k < request_.given.size() && prepared->can_bind; ++k)
    prepared->binders.push_back(Binder::of(own, case_.parameters()[k], true));
  prepared_ = std::move(prepared);
}

bool Solver::bind(std::span<const double> values) {
  if (!prepared_) return false;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] == values_[k]) continue;
    if (!prepared_->can_bind) return false;
    std::optional<Binder>& binder = prepared_->binders[k];
    if (!binder || !binder->bind(prepared_->contents.problem, values[k])) return false;
  }
  prepared_->reader.bind();
  return true;
}

void Solver::set(std::span<const double> values) {
  ECOTONE_ASSERT(values.size() == request_.given.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!std::isfinite(values[k]))
      throw InputError(fmt::format("{} is {}; give it a finite number", keys_[k], values[k]));
  }
  const bool is_bound = bind(values);
  std::ranges::copy(values, values_.begin());
  if (!is_bound) read_again();
}

void Solver::set_member(std::span<const double> values, std::uint64_t seed) {
  if (prepared_ && seed != seed_ && !bind_seed(prepared_->contents.problem, seed))
    prepared_.reset();
  seed_ = seed;
  set(values);
}

std::optional<std::vector<std::string>> Solver::bound_parameters() const {
  if (!std::ranges::all_of(prepared_->binders, [](const auto& own) { return own.has_value(); }))
    return std::nullopt;
  return case_.parameters();
}

// Only the reading knows why a start is wrong, and throws if it is.
void Solver::start(std::optional<SimulationCore>& simulation) const try {
  simulation.emplace(problem(), threads_);
  if (!is_a_possible_start(problem(), simulation->sample(0))) static_cast<void>(read());
} catch (const NumericalError&) {
  static_cast<void>(read());
  throw;
}

void Solver::set_units(double time) {
  for (std::size_t k = 0; k < units_.size(); ++k) units_[k] = 1 / changes_[k];
  for (const Event& event : problem().events) {
    const auto next = std::ranges::lower_bound(event.times, time - problem().nudge(time));
    if (event.shifts.empty() || next == event.times.end() || *next > time + problem().nudge(time))
      continue;
    for (std::size_t k = 1; k < units_.size(); ++k) {
      if (event.shifts[next - event.times.begin()][k - 1] != 0) units_[k] = NAN;
    }
  }
}

Solver::Ending Solver::solve(std::span<const double> dates,
                             const std::function<void(std::size_t)>& visit,
                             const StepListener& listener) {
  for (const double date : dates) {
    if (const double time = problem().time_of(date); time >= 0 && time <= problem().end) continue;
    throw InputError(fmt::format(
        "t = {} lies outside the run, which lasts from {} to {}; change time.start or time.end",
        date, problem().start_date, problem().date_of(problem().end)));
  }
  Ending ending;
  with_team(threads_, [&] {
    std::optional<SimulationCore> simulation;
    start(simulation);
    StepCounter counter(*simulation, listener, dates.empty() ? 0 : problem().time_of(dates.back()));
    simulation->add_observer(counter);
    for (std::size_t k = 0; k < dates.size(); ++k) {
      const double time = problem().time_of(dates[k]);
      simulation->advance_to(time);
      if (simulation->end() < time - problem().nudge(time)) {
        ending.event = &problem().events[simulation->stop() - simulation->problem().events.data()];
        ending.date = problem().date_of(simulation->end());
        break;
      }
      state_ = &simulation->sample(time);
      prepared_->reader.read(*simulation, time, *state_);
      set_units(time);
      visit(k);
    }
    ending.steps = simulation->steps();
    ending.findings = simulation->findings();
  });
  return ending;
}

}  // namespace ecotone
