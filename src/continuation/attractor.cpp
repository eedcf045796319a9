#include "continuation/attractor.hpp"

#include <deque>

#include "ecotone/support/errors.hpp"
#include "simulation/simulation_core.hpp"

namespace ecotone {
namespace {

// It keeps the state after each of the last steps.
class PathRecorder final : public Observer {
 public:
  explicit PathRecorder(const Range& range) : range_(range) {}

  void after_step(SimulationCore& simulation) override {
    constexpr std::size_t most_kept = 20'000;
    const Fields& fields = simulation.sample(simulation.time());
    times.push_back(simulation.time());
    states.emplace_back(Column::NullaryExpr(static_cast<Index>(fields.count()),
                                            [&](Index i) { return fields[i][0]; }));
    if (times.size() <= most_kept) return;
    times.pop_front();
    states.pop_front();
  }

  bool may_go_on(double /*time*/) override {
    constexpr int most_steps = 100'000;
    return ++steps_ < most_steps && (steps_ % 1000 != 0 || !range_.is_stopped());
  }

  [[nodiscard]] Column at(double time) const {
    const std::size_t k =
        std::lower_bound(times.begin() + 1, times.end() - 1, time) - times.begin();
    return states[k - 1] +
           (time - times[k - 1]) / (times[k] - times[k - 1]) * (states[k] - states[k - 1]);
  }

  std::deque<double> times;
  std::deque<Column> states;

 private:
  const Range& range_;
  int steps_ = 0;
};

Problem local_problem(Model model, const Range& range, const AttractorSearch& search,
                      double value) {
  constexpr double tolerance = 1e-8;
  model.parameters[range.parameter].value = value;
  model.position.clear();
  model.maps.clear();
  model.habitat.reset();
  for (Lag& lag : model.lags) {
    lag.delay = std::max(Evaluator(model.graph, model.parameter_symbols(),
                                   {lag.formula})(model.parameter_values())[0],
                         tolerance * search.duration);
  }
  Problem problem;
  for (const double start : search.start) problem.initial.push_back(model.graph.constant(start));
  problem.history = problem.initial;
  problem.movements.resize(model.variables.size());
  problem.model = std::move(model);
  problem.end = search.duration;
  problem.tolerance = tolerance;
  problem.max_step = search.forcing_period > 0 ? search.forcing_period / 20 : search.duration / 100;
  return problem;
}

// They are the times of whole seasons, or at which the variable that swings most rises through its
// middle. The latest comes first.
std::vector<double> returns_of(const PathRecorder& path, const Column& ranges,
                               const Column& middles, const Column& sizes, double forcing_period) {
  constexpr std::size_t most_returns = 17;
  std::vector<double> times;
  if (forcing_period > 0) {
    constexpr double round_off = 1e-9;
    const double last = std::floor(path.times.back() / forcing_period + round_off);
    while (times.size() < most_returns &&
           (last - static_cast<double>(times.size())) * forcing_period > path.times.front())
      times.push_back((last - static_cast<double>(times.size())) * forcing_period);
    return times;
  }
  constexpr double steady = 1e-3;
  Index i = 0;
  if (ranges.cwiseQuotient(sizes).maxCoeff(&i) < steady) return times;
  for (std::size_t k = path.times.size() - 1; k > 0 && times.size() < most_returns; --k) {
    const double before = path.states[k - 1][i] - middles[i];
    const double after = path.states[k][i] - middles[i];
    if (before < 0 && after >= 0)
      times.push_back(std::lerp(path.times[k - 1], path.times[k], before / (before - after)));
  }
  return times;
}

OrbitMesh mesh_along(const PathRecorder& path, double start, double end) {
  constexpr std::ptrdiff_t most_intervals = 200;
  const auto first = std::ranges::upper_bound(path.times, start);
  const std::ptrdiff_t count = std::ranges::lower_bound(path.times, end) - first;
  const std::ptrdiff_t stride = count / most_intervals + 2;
  std::vector<double> times{0};
  for (std::ptrdiff_t k = stride; k + stride <= count; k += stride)
    times.push_back((first[k] - start) / (end - start));
  times.push_back(1);
  return OrbitMesh(times);
}

}  // namespace

std::optional<CycleStart> cycle_from_a_run(SteadyEquations& equations, const Range& range,
                                           const Column& sizes, const AttractorSearch& search,
                                           double value) {
  PathRecorder path(range);
  try {
    SimulationCore simulation(local_problem(equations.model(), range, search, value), 1);
    simulation.add_observer(path);
    simulation.advance_to(search.duration);
  } catch (const NumericalError&) {
    return std::nullopt;
  }
  if (path.times.size() < 3) return std::nullopt;
  Column least = path.states.back();
  Column greatest = least;
  for (std::size_t k = path.times.size() * 3 / 4; k < path.times.size(); ++k) {
    least = least.cwiseMin(path.states[k]);
    greatest = greatest.cwiseMax(path.states[k]);
  }
  const std::vector<double> returns =
      returns_of(path, greatest - least, (greatest + least) / 2, sizes, search.forcing_period);
  if (returns.size() < 2) return std::nullopt;

  constexpr double alike = 1e-2;
  constexpr double absent = 1e-8;
  const Column allowed = alike * (greatest - least) + absent * sizes;
  auto start = std::find_if(returns.begin() + 1, returns.end(), [&](double time) {
    return ((path.at(time) - path.at(returns[0])).cwiseAbs() - allowed).maxCoeff() <= 0;
  });
  if (start == returns.end() && search.forcing_period == 0) return std::nullopt;
  if (start == returns.end()) start = returns.begin() + 1;

  const Column is_present =
      (greatest.cwiseMax(-least).array() > absent * sizes.array()).cast<double>();
  const auto state_at = [&](double time) -> Column {
    return path.at(time).cwiseProduct(is_present);
  };
  CycleCurve curve(equations, range, sizes, state_at(*start), value);
  const OrbitMesh mesh = mesh_along(path, *start, returns[0]);
  Orbit orbit{mesh, Matrix(curve.collocation().species(), mesh.nodes()), returns[0] - *start,
              value};
  for (Index node = 0; node < mesh.nodes(); ++node) {
    const double fraction = node + 1 < mesh.nodes() ? mesh.time_of(node) : 0;
    orbit.nodes.col(node) =
        curve.collocation().coordinates_of(state_at(*start + fraction * orbit.period));
  }
  const std::optional<ContinuationPoint> point = curve.begin_near(orbit);
  return point ? std::optional(CycleStart{curve, *point}) : std::nullopt;
}

}  // namespace ecotone
