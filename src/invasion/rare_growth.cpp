#include "invasion/rare_growth.hpp"

#include "ecotone/support/errors.hpp"
#include "expression/gross_sizes.hpp"
#include "invasion/settling.hpp"
#include "problem/sampling.hpp"
#include "problem/start.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {
namespace {

// In each cell, the gross rates times the densities, and the densities' squares.
Fields turnover_parts(const Invasion& invasion, const Fields& state) {
  const Model& model = invasion.problem.model;
  Graph graph = model.graph;
  Term gross{&graph, graph.constant(0)};
  Term squares = gross;
  for (const std::size_t i : invasion.invaders) {
    const Term density{&graph, model.variables[i].symbol};
    const Nodes rate = without_spatial_derivatives(graph, {model.variables[i].equation});
    gross = gross + density * Term{&graph, gross_sizes(graph, rate).front()};
    squares = squares + density * density;
  }
  SymbolArrays inputs;
  for (std::size_t i = 0; i < state.count(); ++i) inputs.set(model.variables[i].symbol, state[i]);
  for (const Lag& lag : model.lags) inputs.set(lag.symbol, state[lag.variable]);
  Fields parts(state.layout(), 2);
  Sampler(invasion.problem, graph, {gross.node, squares.node}, 1).fill(parts, 0, inputs);
  return parts;
}

// Each timed event counts as one renewal of the population, whatever its net effect.
double turnover_of_the_events(const Invasion& invasion) {
  std::size_t count = 0;
  for (const Event& event : invasion.problem.events) {
    const auto is_an_invaders = [&](const Event::Change& change) {
      return invasion.is_invader(change.species);
    };
    if (std::ranges::any_of(event.changes, is_an_invaders)) count += event.times.size();
  }
  return static_cast<double>(count) / invasion.problem.end;
}

double turnover_in(const Invasion& invasion, const Fields& state) {
  const std::vector<double> sums =
      integrate(turnover_parts(invasion, state), invasion.problem.grid, 1);
  return turnover_of_the_events(invasion) +
         (std::isfinite(sums[0] / sums[1]) ? sums[0] / sums[1] : 0);
}

// It lets a rate near zero count as settled. Hostile ground would make it too large, so it is that
// of the cell with the least.
double turnover_at_the_start(const Invasion& invasion) {
  Problem even = invasion.problem;
  for (const std::size_t i : invasion.invaders) even.initial[i] = even.model.graph.constant(1);
  Fields state(Layout(even.grid), even.model.variables.size());
  fill_start(state, even, 1);
  const Fields parts = turnover_parts(invasion, state);
  double least = HUGE_VAL;
  for (std::size_t at = 0; at < parts.layout().field_size; ++at) {
    if (const double own = parts[0][at] / parts[1][at]; own > 0) least = std::min(least, own);
  }
  return turnover_of_the_events(invasion) + (std::isfinite(least) ? least : 0);
}

void add_sensitivity(GrowthMatrix& matrix, RareGrowth& growth) {
  const Column values = matrix.sensitivity(growth.rate, matrix.gather(*growth.state));
  const Layout& layout = growth.state->layout();
  growth.sensitivity = std::make_shared<Fields>(layout, 1);
  for (Index k = 0; k < values.size(); ++k)
    (*growth.sensitivity)[0][layout.offset(matrix.cells()[k])] = values[k];
}

std::optional<RareGrowth> by_its_eigenvalue(const Invasion& invasion, const GrowthRequest& request,
                                            std::optional<Fields> residents) {
  if (!residents || invasion.is_forced() || !GrowthMatrix::fits_in_memory(invasion.problem))
    return std::nullopt;
  RareGrowth growth{.residents = invasion.residents,
                    .state = std::make_shared<Fields>(residents->layout(), residents->count())};
  growth.state->copy_from(*residents);
  std::vector<Moment> moments;
  moments.push_back({0, std::move(*residents)});
  GrowthMatrix matrix(invasion, moments);
  if (!matrix.is_cooperative()) return std::nullopt;
  const PrincipalPair pair = matrix.growth();
  growth.rate = std::abs(pair.value) > pair.round_off ? pair.value : 0;
  growth.error = pair.round_off;
  matrix.scatter(pair.vector, *growth.state);
  growth.turnover = turnover_in(invasion, *growth.state);
  if (request.wants_sensitivity) add_sensitivity(matrix, growth);
  return growth;
}

void scale_the_invaders(const Invasion& invasion, Fields& state) {
  double greatest = 0;
  const auto field = [&](std::size_t i) { return std::span(state[i], state.layout().field_size); };
  for (const std::size_t i : invasion.invaders)
    greatest = std::max(greatest, std::ranges::max(field(i)));
  for (const std::size_t i : invasion.invaders) {
    for (double& value : field(i)) value = greatest > 0 ? value / greatest : 0;
  }
}

// The left eigenvector is that of the mean equations. Their right one shows how well they serve.
void add_mean_sensitivity(const Invasion& invasion, const std::vector<Moment>& moments,
                          RareGrowth& growth) {
  if (!std::isfinite(growth.rate) || !GrowthMatrix::fits_in_memory(invasion.problem)) return;
  GrowthMatrix matrix(invasion, moments);
  if (!matrix.is_cooperative()) return;
  const Column followed = matrix.gather(*growth.state);
  const Column of_the_mean = matrix.growth().vector;
  const auto by_cell = [&](const Column& shape) -> Column {
    return shape.reshaped(std::ssize(invasion.invaders), std::ssize(matrix.cells()))
               .colwise()
               .sum() /
           shape.sum();
  };
  growth.misplaced = (by_cell(followed) - by_cell(of_the_mean)).lpNorm<1>() / 2;
  add_sensitivity(matrix, growth);
}

// It takes the means.
RareGrowth growth_of(const Invasion& invasion, FollowedGrowth& followed) {
  scale_the_invaders(invasion, followed.mean);
  return {.rate = followed.rate,
          .error = followed.error,
          .turnover = std::max(turnover_in(invasion, followed.mean), followed.activity),
          .followed_for = followed.duration,
          .is_recurrent = invasion.repeats().is_recurrent,
          .residents = invasion.residents,
          .state = std::make_shared<Fields>(std::move(followed.mean))};
}

}  // namespace

RareGrowth rare_growth(const std::function<Problem(double)>& read, const GrowthRequest& request,
                       const RunContext& context) {
  constexpr double lengthening = 4;
  constexpr double longest = 256;
  constexpr double most_work = 5e9;     // That is some seconds of a core.
  constexpr double steady_drift = 1.5;  // Chaos and weather seldom widen a range by so much.
  Invasion invasion(read(1), request.invaders);
  Settling settling = settle_the_residents(invasion, context);
  // The rate is taken from the last three quarters of a run, and they need time to arrive.
  const auto is_too_short = [&] {
    return (!settling.rest || invasion.is_forced()) &&
           (settling.is_open || 2 * lengthening * settling.lingers_until > invasion.problem.end);
  };
  double least = 1;
  while (is_too_short() && least < longest * longest &&
         lengthening * settling.work <= most_work / lengthening) {
    invasion = Invasion(read(least *= lengthening), request.invaders);
    settling = settle_the_residents(invasion, context);
  }
  const bool may_leave = settling.may_leave || settling.lingers_until > invasion.problem.end;
  if (auto growth = by_its_eigenvalue(invasion, request, std::move(settling.rest))) return *growth;
  GrowthRequest with_a_scale = request;
  with_a_scale.earliest = 2 * settling.lingers_until;
  with_a_scale.turnover = turnover_at_the_start(invasion);
  FollowedGrowth followed = follow_growth(invasion, with_a_scale, context);
  RareGrowth growth = growth_of(invasion, followed);
  for (double times = lengthening; growth.is_recurrent && lengthening * followed.work <= most_work;
       times *= lengthening) {
    const bool is_unsure = !(growth.error <= request.precision * growth.size()) && times <= longest;
    const bool is_on_its_way = followed.widening > settled_widening && times <= longest * longest;
    if (!is_unsure && !is_on_its_way) break;
    with_a_scale.turnover = std::min(with_a_scale.turnover, growth.turnover);
    try {
      Invasion longer(read(least * times), request.invaders);
      followed = follow_growth(longer, with_a_scale, context);
      invasion = std::move(longer);
    } catch (const Error&) {
      // Residents that grow without bound end in an overflow.
      if (followed.widening < steady_drift) throw;
      break;
    }
    growth = growth_of(invasion, followed);
  }
  if (may_leave || followed.widening >= steady_drift)
    growth.error = std::max(growth.error, growth.size());
  if (request.wants_sensitivity) add_mean_sensitivity(invasion, followed.moments, growth);
  return growth;
}

}  // namespace ecotone
