#include "study/front_measurement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "accuracy/error_check.hpp"
#include "analysis/spreading_speed.hpp"
#include "ecotone/support/errors.hpp"
#include "pattern/front.hpp"
#include "study/steady_states.hpp"
#include "study/tracing.hpp"

namespace ecotone {
namespace {

struct Candidate {
  std::size_t variable;
  FrontTrack track;
  Column ahead{};  // It is the state on the open ground, halfway through the track.
  std::vector<Column> states{};
};

// `frame_of(i, is_last)` is that species at the start or at the end.
std::vector<Candidate> candidates_in(const Problem& problem,
                                     const std::function<Frame(std::size_t, bool)>& frame_of) {
  const Lattice lattice = lattice_of(problem);
  std::vector<Candidate> candidates;
  for (std::size_t i = 0; i < problem.model.species_count(); ++i) {
    for (FrontTrack& track : FrontTrack::between(lattice, frame_of(i, false), frame_of(i, true)))
      candidates.push_back({i, std::move(track)});
  }
  return candidates;
}

std::optional<Candidate> leading_front(std::vector<Candidate> candidates,
                                       std::optional<std::size_t> wanted) {
  std::erase_if(candidates, [](const Candidate& one) { return !one.track.speed(); });
  if (candidates.empty()) return std::nullopt;
  return *std::ranges::max_element(candidates, {}, [&](const Candidate& one) {
    const bool is_absent =
        std::abs(one.ahead[static_cast<Index>(one.variable)]) < 0.1 * std::abs(one.track.level());
    const FrontSpeed own = one.track.speed().value_or(FrontSpeed{});
    return std::array{one.variable == wanted, own.speed > 0, is_absent, own.is_steady()};
  });
}

void follow_fronts(std::vector<Candidate>& candidates, double date,
                   const std::vector<Frame>& frames) {
  for (auto& [variable, track, ahead, states] : candidates) {
    track.add(date, frames[variable]);
    if (track.times().size() == states.size()) continue;
    Column& state = states.emplace_back(frames.size());
    for (Index i = 0; i < state.size(); ++i) state[i] = frames[i][track.cell_ahead()];
    ahead = states[states.size() / 2];
  }
}

bool have_all_ended(const std::vector<Candidate>& candidates) {
  return std::ranges::all_of(candidates,
                             [](const Candidate& one) { return one.track.has_ended(); });
}

void follow_in_the_snapshots(const MeasuredRun& run, std::vector<Candidate>& candidates) {
  const std::size_t most = run.problem().grid.rows() > 1 ? 24 : 400;
  const std::size_t stride = (run.snapshots.size() - 1) / most + 1;
  std::vector<Frame> frames(run.problem().model.variables.size());
  for (std::size_t k = 0; k < run.snapshots.size() && !have_all_ended(candidates); k += stride) {
    for (std::size_t i = 0; i < frames.size(); ++i) frames[i] = run.frame_at(k, i);
    follow_fronts(candidates, run.snapshots[k].date, frames);
  }
}

// Until `last`, which is a time since the start. Returns when the last front ended.
double follow_in_a_new_run(const MeasuredRun& run, double last,
                           std::vector<Candidate>& candidates) {
  const Problem& problem = run.problem();
  std::vector<double> times(problem.grid.rows() > 1 ? 61 : 401);
  for (std::size_t k = 0; k < times.size(); ++k)
    times[k] = last * static_cast<double>(k) / static_cast<double>(times.size() - 1);
  std::vector<Frame> frames(problem.model.variables.size());
  double reached = -1;
  FieldSampler sampler(times, [&](double time, const Fields& fields) {
    for (std::size_t i = 0; i < frames.size(); ++i)
      frames[i] = frame_of(fields, i, problem.habitat());
    if (time > reached) follow_fronts(candidates, problem.date_of(time), frames);
    reached = time;
  });
  SimulationCore simulation(problem, run.threads());
  simulation.add_observer(sampler);
  run.advance(simulation, [&] { return have_all_ended(candidates) || reached >= last; });
  return reached;
}

std::size_t most_positions(const std::vector<Candidate>& candidates) {
  std::size_t most = 0;
  for (const Candidate& one : candidates) most = std::max(most, one.track.times().size());
  return most;
}

// The snapshots serve where they are many, or where a new run would take long.
std::vector<Candidate> followed_fronts(MeasuredRun& run) {
  constexpr std::size_t enough = 12;
  const std::vector<Candidate> fresh =
      candidates_in(run.problem(), [&](std::size_t i, bool is_last) {
        return run.frame_at(is_last ? run.snapshots.size() - 1 : 0, i);
      });
  std::vector<Candidate> candidates = fresh;
  follow_in_the_snapshots(run, candidates);
  // Ground that is first held in many places has no front.
  const bool has_room = std::ranges::any_of(candidates, [&](const Candidate& one) {
    return !one.track.times().empty() ||
           run.frame_at(0, one.variable) != run.frame_at(run.snapshots.size() - 1, one.variable);
  });
  if (!has_room || most_positions(candidates) >= enough) return candidates;
  if (run.work() > quick_work) {
    if (most_positions(candidates) > 0)
      run.findings.push_back(
          {code::output_too_sparse,
           "there are too few snapshots to follow a front well; set output.snapshot_every"});
    return candidates;
  }
  double last = run.problem().time_of(run.snapshots.back().date);
  for (int round = 0; round < 2 && last > 0 && most_positions(candidates) < 2 * enough; ++round) {
    candidates = fresh;
    last = follow_in_a_new_run(run, last, candidates);
  }
  return candidates;
}

// That of the same variable's front at the same level and times, in another problem.
std::optional<double> speed_in(const Problem& problem, const MeasuredRun& run,
                               const Candidate& front) {
  std::vector<double> times{0};
  for (const double date : front.track.times()) {
    if (problem.time_of(date) > 0) times.push_back(problem.time_of(date));
  }
  std::optional<FrontTrack> track;
  double reached = -1;
  FieldSampler sampler(times, [&](double time, const Fields& fields) {
    if (!track) track = front.track.begun_again_on(lattice_of(problem));
    if (time > reached)
      track->add(problem.date_of(time), frame_of(fields, front.variable, problem.habitat()));
    reached = time;
  });
  SimulationCore simulation(problem, run.threads());
  simulation.add_observer(sampler);
  run.advance(simulation, [&] { return reached >= times.back(); });
  const std::optional<FrontSpeed> speed = track ? track->speed() : std::nullopt;
  return speed ? std::optional(speed->speed) : std::nullopt;
}

// From a run with twice the cells and half the steps or, where that would take long, the reverse.
// The error is taken to be of the second order.
std::optional<double> grid_error_of(const MeasuredRun& run, const Candidate& front,
                                    double speed) try {
  const CaseContents& contents = run.the_case().contents();
  if (!is_checked(contents)) return std::nullopt;
  const double factor = run.work() < quick_work / 100 ? 2 : 0.5;
  const RunContext unused;
  const Case other = Refinement(run.the_case(), faithful_sampling(contents), {}, "", unused)
                         .case_at(finer_by(contents.problem, factor));
  const std::optional<double> its_speed = speed_in(other.contents().problem, run, front);
  if (!its_speed) return std::nullopt;
  return std::abs((*its_speed - speed) / (1 - 1 / (factor * factor)));
} catch (const Error&) {
  return std::nullopt;
}

// What leaks through them slows the front.
bool runs_along_open_banks(const Problem& problem, std::optional<double> heading) {
  return std::ranges::any_of(problem.movements, [&](const Movement& movement) {
    if (!movement.moves() || problem.grid.axes.size() < 2) return false;
    const std::size_t across = std::abs(std::cos(heading.value_or(0))) > 0.7 ? 1 : 0;
    const bool is_a_strip =
        4 * problem.grid.axes[across].length() < lattice_of(problem).longest_side();
    return movement.shore.is_open() ||
           ((heading || is_a_strip) &&
            std::ranges::any_of(movement.ends[across], &Boundary::is_open));
  });
}

// A front with parts of unlike speed is compared in its fastest direction.
std::optional<double> linear_speed_of(const MeasuredRun& run, const Candidate& front,
                                      bool has_unlike_parts) {
  constexpr double absent = 1e-4;
  const Problem& problem = run.problem();
  Column state = front.ahead;
  for (Index i = 0; i < state.size(); ++i) {
    const FrameStatistics last = statistics_of(run.frame_at(run.snapshots.size() - 1, i));
    if (std::abs(state[i]) <= absent * std::max(std::abs(last.greatest), std::abs(last.least)))
      state[i] = 0;
  }
  std::vector<double> angles;
  const int directions = problem.grid.axes.size() == 1 ? 2 : 24;
  angles.reserve(directions);
  for (int k = 0; k < directions; ++k) angles.push_back(2 * std::numbers::pi * k / directions);
  const std::optional<double> heading = front.track.heading();
  if (heading) {
    std::erase_if(
        angles, [&](double angle) { return !has_unlike_parts || std::cos(angle - *heading) <= 0; });
    angles.push_back(*heading);
  }
  if (runs_along_open_banks(problem, heading)) return std::nullopt;
  try {
    require_waves(problem);
    std::optional<double> fastest;
    for (std::size_t k = 0; k < angles.size() && problem.event_formulas().empty(); ++k)
      fastest =
          std::max(fastest, linear_spreading_speed(problem, state, front.variable, angles[k]));
    return fastest;
  } catch (const Error&) {
    return std::nullopt;  // The ground is not the same everywhere and always.
  }
}

}  // namespace

std::vector<double> times_for_a_front(const Problem& problem) {
  constexpr std::size_t most_values = 20'000'000;
  const std::size_t gaps =
      std::clamp<std::size_t>(most_values / (problem.grid.cells() * problem.model.variables.size()),
                              12, problem.grid.rows() > 1 ? 60 : 400);
  std::vector<double> times(gaps + 1);
  for (std::size_t k = 0; k <= gaps; ++k)
    times[k] = problem.end * (static_cast<double>(k) / static_cast<double>(gaps));
  return times;
}

std::optional<FrontSpeed> front_speed_in(const Problem& problem,
                                         const std::vector<DatedFrames>& course,
                                         std::optional<std::size_t> wanted) {
  std::vector<Candidate> candidates = candidates_in(problem, [&](std::size_t i, bool is_last) {
    return (is_last ? course.back() : course.front()).frames[i];
  });
  for (const auto& [date, frames] : course) follow_fronts(candidates, date, frames);
  const std::optional<Candidate> front = leading_front(std::move(candidates), wanted);
  return front ? front->track.speed() : std::nullopt;
}

Json measure_front(MeasuredRun& run, std::optional<std::size_t> wanted) {
  const std::optional<Candidate> leading = leading_front(followed_fronts(run), wanted);
  if (!leading) return nullptr;
  const Candidate& front = *leading;
  const FrontSpeed speed = front.track.speed().value_or(FrontSpeed{});
  if (!speed.is_steady())
    run.findings.push_back(
        {code::front_unsteady,
         "the front has no steady speed: it is still speeding up, or the habitat varies"});
  if (speed.slowest)
    run.findings.push_back(
        {code::front_unsteady,
         fmt::format(
             "the front's parts move at speeds from {:.4g} to {:.4g}, and the fastest is given",
             *speed.slowest, speed.speed),
         {},
         {{"slowest", *speed.slowest}, {"fastest", speed.speed}}});
  const std::optional<double> grid_error = grid_error_of(run, front, speed.speed);
  return {{"variable", run.problem().model.variables[front.variable].name},
          {"speed", speed.speed},
          {"error", speed.error + grid_error.value_or(0)},
          {"grid_error", grid_error.value_or(NAN)},
          {"linear_speed", linear_speed_of(run, front, speed.slowest.has_value()).value_or(NAN)},
          {"level", front.track.level()},
          {"fitted_from", speed.from},
          {"times", front.track.times()},
          {"positions", front.track.positions()}};
}

}  // namespace ecotone
