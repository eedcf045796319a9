#include "invasion/growth_matrix.hpp"

#include <utility>

#include "convolution/convolution.hpp"
#include "ecotone/support/errors.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

Problem without_memory(const Invasion& invasion) {
  Problem problem = invasion.problem;
  Model& model = problem.model;
  Graph& graph = model.graph;
  for (const Event& event : std::exchange(problem.events, {})) {
    for (const auto& [species, formula] : event.changes) {
      Variable& variable = model.variables[species];
      const Term jump = Term{&graph, formula} - Term{&graph, variable.symbol};
      const double frequency = static_cast<double>(event.times.size()) / problem.end;
      variable.equation = (Term{&graph, variable.equation} + frequency * jump).node;
    }
  }
  Nodes present;
  for (const Lag& lag : model.lags) {
    model.parameters.push_back({"", graph.symbol(), 1});
    present.push_back(graph.apply(Op::multiply, model.parameters.back().symbol,
                                  model.variables[lag.variable].symbol));
  }
  const auto rewrite = [&](Node& formula, bool /*is_on_a_boundary*/) {
    formula = graph.substitute({formula}, model.lag_symbols(), present).front();
  };
  for (Variable& variable : model.variables) rewrite(variable.equation, false);
  for (Movement& movement : problem.movements) movement.visit_formulas(rewrite);
  model.lags.clear();
  return problem;
}

// Their stencils have negative weights, where the equations themselves have none.
bool has_a_wide_stencil(const Movement& movement) {
  return movement.is_carried() || movement.is_fourth_order || movement.derivative_order == 1;
}

}  // namespace

bool GrowthMatrix::fits_in_memory(const Problem& problem) {
  constexpr double most_pairs = 2e6;
  double pairs = 0;
  for (const auto& convolution : problem.convolutions) {
    const KernelWeights& weights = convolution->weights();
    const auto across = [&](std::size_t axis) {
      return 2 * static_cast<double>(weights.reach(axis)) + 1;
    };
    pairs += static_cast<double>(problem.grid.cells()) * across(0) * across(1);
  }
  return pairs <= most_pairs;
}

GrowthMatrix::GrowthMatrix(const Invasion& invasion, const std::vector<Moment>& moments)
    : invasion_(invasion),
      moments_(moments),
      equations_(without_memory(invasion), nullptr, 1),
      unknowns_(equations_.unknowns()),
      size_(std::ssize(invasion.invaders) * std::ssize(cells())) {
  Index next = 0;
  for (Index k = 0; k < unknowns_.in_cells() + unknowns_.totals(); ++k) {
    const bool is_kept =
        k >= unknowns_.in_cells() || invasion.is_invader(k % unknowns_.variables());
    places_.push_back(is_kept ? next++ : -1);
  }
  const auto is_lopsided = [&](std::size_t i) {
    const Movement& movement = invasion.problem.movements[i];
    return movement.is_carried() || movement.derivative_order == 1;
  };
  if (std::ranges::any_of(invasion.invaders, is_lopsided) || !invasion.problem.convolutions.empty())
    balancing_.emplace(size_ + unknowns_.totals(), unknowns_.totals(), Balancing::Measure::sum);
}

BorderedMatrix GrowthMatrix::at(double rate) {
  const Model& model = invasion_.problem.model;
  for (std::size_t k = 0; k < model.lags.size(); ++k) {
    const Lag& lag = model.lags[k];
    if (invasion_.is_invader(lag.variable))
      equations_.set_parameter(model.parameters.size() + k, std::exp(-rate * lag.delay));
  }
  BorderedMatrix matrix{{}, size_, unknowns_.totals()};
  for (const auto& [time, state] : moments_) {
    equations_.set_state(state, time);
    std::size_t next = 0;
    for (const auto& [row, column, value] : equations_.jacobian()) {
      if (places_[row] < 0 || places_[column] < 0) continue;
      if (next == matrix.entries.size())
        matrix.entries.push_back({places_[row], places_[column], 0});
      matrix.entries[next++].value += value / static_cast<double>(moments_.size());
    }
  }
  return matrix;
}

bool GrowthMatrix::is_cooperative() {
  constexpr double round_off = 1e-12;
  const std::vector<double> delays = invasion_.problem.model.delays();
  const std::vector<SparseEntry> entries = at(0).entries;
  const std::vector<SparseEntry> more_delayed =
      delays.empty() ? entries : at(-1 / delays.back()).entries;
  double greatest = 0;
  for (const SparseEntry& entry : entries) greatest = std::max(greatest, std::abs(entry.value));
  const Index count = std::ssize(invasion_.invaders);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const auto& [row, column, value] = entries[k];
    if (more_delayed[k].value < value - round_off * greatest) return false;
    const bool is_of_a_stencil =
        std::max(row, column) < size_ && row % count == column % count &&
        has_a_wide_stencil(invasion_.problem.movements[invasion_.invaders[row % count]]);
    if (row != column && value < -round_off * greatest && !is_of_a_stencil) return false;
  }
  return true;
}

PrincipalPair GrowthMatrix::pair_of(BorderedMatrix matrix) {
  if (!balancing_) return principal_eigenpair(matrix);
  balancing_->apply_to(matrix.entries);
  PrincipalPair pair = principal_eigenpair(matrix);
  const Column logarithms =
      balancing_->logarithms().head(size_).array() + pair.vector.array().log();
  pair.vector = (logarithms.array() - logarithms.maxCoeff()).exp();
  return pair;
}

// The eigenvalue falls as the rate rises, so they meet once, between 0 and the eigenvalue there.
PrincipalPair GrowthMatrix::growth() {
  PrincipalPair pair = pair_of(at(0));
  const std::vector<Lag>& lags = invasion_.problem.model.lags;
  const double prompt = pair.value;
  const auto is_an_invaders = [&](const Lag& lag) { return invasion_.is_invader(lag.variable); };
  if (std::ranges::none_of(lags, is_an_invaders) || std::abs(prompt) <= pair.round_off) return pair;
  const auto excess = [&](double rate) {
    pair = pair_of(at(rate));
    return pair.value - rate;
  };
  const double step = 1 / invasion_.problem.model.longest_delay();
  std::array<double, 2> rates{};
  std::array excesses{prompt, prompt};
  while (excesses[1] * prompt > 0 && rates[1] != prompt) {
    rates = {rates[1], prompt > 0 ? prompt : std::max(2 * rates[1] - step, prompt)};
    excesses = {excesses[1], excess(rates[1])};
  }
  if (excesses[1] * prompt >= 0) return pair;
  const double precision = std::max(pair.round_off, 1e-10 * std::abs(rates[1]));
  const std::optional<double> rate = find_zero(excess, rates, excesses, precision);
  if (!rate)
    throw NumericalError("The rate of growth with these delays was not found. Shorten them.");
  return {*rate, precision, pair.vector};
}

// A delay makes the population answer more slowly, by the factor 1 - d(eigenvalue)/d(rate).
Column GrowthMatrix::sensitivity(double rate, const Column& shape) {
  const Column products = pair_of(at(rate).transposed()).vector.cwiseProduct(shape);
  const Column in_cells =
      products.reshaped(std::ssize(invasion_.invaders), std::ssize(cells())).colwise().sum();
  double inertia = 1;
  if (const std::vector<double> delays = invasion_.problem.model.delays(); !delays.empty()) {
    const double nudge = 1e-3 / delays.back();
    inertia += (pair_of(at(rate - nudge)).value - pair_of(at(rate + nudge)).value) / (2 * nudge);
  }
  return in_cells.cwiseQuotient(unknowns_.volumes_on(invasion_.problem.grid)) /
         (inertia * in_cells.sum());
}

Column GrowthMatrix::gather(const Fields& state) const {
  const Column all = unknowns_.gather(state);
  Column own(size_);
  for (Index k = 0; k < all.size(); ++k) {
    if (places_[k] >= 0) own[places_[k]] = all[k];
  }
  return own;
}

void GrowthMatrix::scatter(const Column& values, Fields& state) const {
  Column all = unknowns_.gather(state);
  for (Index k = 0; k < all.size(); ++k) {
    if (places_[k] >= 0) all[k] = values[places_[k]];
  }
  unknowns_.scatter(all, state);
}

}  // namespace ecotone
