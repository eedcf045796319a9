#include "continuation/conserved_totals.hpp"

#include <fmt/format.h>

#include "continuation/typical_rate.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/term.hpp"
#include "operator/semidiscretisation.hpp"

namespace ecotone {

namespace {

// A sum of rates below this fraction of its terms is zero.
constexpr double conserved_round_off = 1e-12;

// Smooth and positive, and unlike that of any other trial.
Column trial_state(const Unknowns& unknowns, const Grid& grid, const Column& sizes, Index trial) {
  Column state(unknowns.in_cells());
  const RandomStream stream = RandomStream(0, "conserved totals").split(trial);
  Index next = 0;
  for (const Cell cell : unknowns.cells()) {
    const double place = static_cast<double>(cell.column) / static_cast<double>(grid.columns()) +
                         static_cast<double>(cell.row) / static_cast<double>(grid.rows());
    for (Index i = 0; i < sizes.size(); ++i) {
      const double wave = 1 + 0.5 * std::sin(3 * place + 6 * stream.uniform(2 * i));
      state[next++] = sizes[i] * (0.2 + stream.uniform(2 * i + 1)) * wave;
    }
  }
  return state;
}

// The weights w of each sum that vanishes in every row of `changes`. A column that is a sum of
// those before it gives one, so each has a species of its own, with weight 1.
std::vector<Column> vanishing_sums(const Matrix& changes, const Column& sizes) {
  std::vector<Column> sums;
  std::vector<Index> independent;
  for (Index i = 0; i < changes.cols(); ++i) {
    Column weights = Column::Unit(changes.cols(), i);
    if (!independent.empty()) {
      Index rank = 0;
      const Column units = sizes(independent).cwiseInverse();
      weights(independent) = -units.cwiseProduct(solve_independent(
          changes(Eigen::indexing::all, independent) * units.asDiagonal(), changes.col(i), rank));
    }
    const double terms = weights.cwiseAbs().dot(sizes);
    if (!((changes * weights).lpNorm<Eigen::Infinity>() <= conserved_round_off * terms)) {
      independent.push_back(i);
      continue;
    }
    for (const Index j : independent) {
      if (std::abs(weights[j]) * sizes[j] < std::sqrt(conserved_round_off) * terms) weights[j] = 0;
    }
    sums.push_back(weights);
  }
  return sums;
}

std::string sum_in_words(const Model& model, const Column& weights) {
  std::string text;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    const std::string factor = fmt::format("{:.6g} ", std::abs(weights[i]));
    text += text.empty() ? (weights[i] < 0 ? "-" : "") : (weights[i] < 0 ? " - " : " + ");
    text += (factor == "1 " ? "" : factor) + model.variables[i].name;
  }
  return text;
}

// The pull acts on the species in proportion to their sizes, so it is the same in any units.
void pin(Model& model, const Column& weights, const Column& sizes, double mean, double rate) {
  const auto term = [&](Node node) { return Term{&model.graph, node}; };
  Term sum = term(model.graph.constant(0));
  for (Index i = 0; i < weights.size(); ++i)
    sum = sum + weights[i] * term(model.variables[i].symbol);
  const Term excess = total(sum) / total(sum.number(1)) - mean;
  const Column parts = weights.cwiseProduct(sizes.head(weights.size()).cwiseAbs2());
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    Node& equation = model.variables[i].equation;
    equation = (term(equation) - rate * parts[i] / parts.dot(weights) * excess).node;
  }
}

}  // namespace

Findings pin_conserved_totals(Problem& problem, const Range& range, const Fields* start) {
  Semidiscretisation equations(problem, nullptr, 1);
  const Unknowns& unknowns = equations.unknowns();
  const Index count = unknowns.variables();
  const auto species = static_cast<Index>(problem.model.species_count());
  // Each cell counts by its volume.
  const auto by_cell = [&](const Column& values) -> Matrix {
    const Column volumes = unknowns.volumes_on(equations.problem().grid);
    return values.reshaped(count, values.size() / count) * (volumes / volumes.mean()).asDiagonal();
  };
  const Column means = start != nullptr ? Column(by_cell(unknowns.gather(*start)).rowwise().mean())
                                        : Column::Ones(count);
  const Column sizes =
      (means.array() != 0)
          .select(means.cwiseAbs(), means.isZero(0) ? 1 : means.cwiseAbs().maxCoeff());

  Fields state(Layout(problem.grid), count);
  Fields rates(state.layout(), count);
  Matrix changes(2 * species + 4, species);
  Column gross = Column::Zero(species);
  for (Index trial = 0; trial < changes.rows(); ++trial) {
    const double fraction =
        (static_cast<double>(trial) + 0.6) / static_cast<double>(changes.rows());
    equations.set_parameter(range.parameter, std::lerp(range.lower, range.upper, fraction));
    unknowns.scatter(trial_state(unknowns, problem.grid, sizes, trial), state);
    equations.set_state(state, 0);
    equations.rates(rates);
    const Matrix in_cells = by_cell(unknowns.gather(rates)).topRows(species);
    changes.row(trial) = in_cells.rowwise().sum();
    gross = gross.cwiseMax(in_cells.cwiseAbs().rowwise().sum());
  }
  if (!changes.allFinite()) return {};

  Findings notes;
  for (const Column& weights : vanishing_sums(changes, gross)) {
    const std::string sum = sum_in_words(problem.model, weights);
    if (start == nullptr)
      throw InputError(fmt::format(
          "the total of {} never changes, so the steady states depend on the initial conditions; "
          "give the case an [initial] section",
          sum));
    const double mean = weights.dot(means.head(species));
    pin(problem.model, weights, sizes, mean,
        4 * typical_rate_of(equations.jacobian(), unknowns, problem,
                            equations.spectral_bound(rates)));
    notes.push_back(Finding::note(
        code::total_conserved,
        fmt::format(
            "the total of {} never changes, so its mean is held at its initial value, {:.8g}", sum,
            mean),
        {{"mean", mean}}));
  }
  return notes;
}

}  // namespace ecotone
