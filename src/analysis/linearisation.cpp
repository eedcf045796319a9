#include "analysis/linearisation.hpp"

#include <algorithm>

#include "expression/derivative.hpp"
#include "model/constraints.hpp"
#include "operator/fourier_symbol.hpp"

namespace ecotone {
namespace {

// A drift that turns a wave by less than this fraction of the reactions' rates is none.
constexpr double rate_round_off = 1e-12;

enum Evaluated : std::size_t { all_equations, species_rates, linear_parts, constraint_step };

// The matrices of the Fourier symbol: diffusion, and drift along x and along y.
Nodes movement_parts(Graph& graph, const Problem& problem) {
  const std::size_t count = problem.model.species_count();
  if (obstacle_to_waves(problem)) return Nodes(3 * count * count, graph.constant(0));
  const auto [diffusion, drift] = fourier_symbol(graph, problem);
  return joined(diffusion, drift[0], drift[1]);
}

// The present's matrix, then each lag's column and its delay, then `movement_parts`.
Nodes linear_parts_of(Graph& graph, const Problem& problem) {
  const Model& model = problem.model;
  Nodes parts = reduced_jacobian(graph, model);
  Nodes present;
  for (const Lag& lag : model.lags) {
    parts = joined(parts, rate_changes(graph, model, {lag.symbol}, {graph.constant(1)}),
                   Nodes{lag.formula});
    present.push_back(model.variables[lag.variable].symbol);
  }
  parts = joined(parts, movement_parts(graph, problem));
  return graph.substitute(parts, model.lag_symbols(), present);
}

}  // namespace

std::optional<std::string> obstacle_to_waves(const Problem& problem) {
  return Features(problem).beyond(FourierSymbol::supported);
}

Linearisation Linearisation::at_wavenumber(double k, double angle) const {
  Linearisation wave{present, delayed, delays, {}};
  wave.present -= k * k * diffusion;
  if (drift.empty()) return wave;
  const Matrix turning = k * (std::cos(angle) * drift[0] + std::sin(angle) * drift[1]);
  if (turning.norm() <= rate_round_off * present.norm()) return wave;
  const Index size = present.rows();
  const auto doubled = [&](const Matrix& matrix) {
    Matrix both = Matrix::Zero(2 * size, 2 * size);
    both.topLeftCorner(size, size) = both.bottomRightCorner(size, size) = matrix;
    return both;
  };
  wave.present = doubled(wave.present);
  wave.present.topRightCorner(size, size) = turning;
  wave.present.bottomLeftCorner(size, size) = -turning;
  for (Matrix& matrix : wave.delayed) matrix = doubled(matrix);
  return wave;
}

bool Linearisation::moves_apart() const {
  return diffusion.isDiagonal(0) &&
         std::ranges::all_of(drift, [](const Matrix& matrix) { return matrix.isDiagonal(0); });
}

std::vector<double> Linearisation::mobilities() const {
  std::vector<double> all;
  for (const double entry : diffusion.reshaped()) all.push_back(std::abs(entry));
  for (const Matrix& matrix : drift) {
    for (Index i = 0; i < matrix.size(); ++i)
      all.push_back(std::pow(matrix.data()[i], 2) / greatest_rate());
  }
  std::erase_if(all, [](double mobility) { return !(mobility > 0) || std::isinf(mobility); });
  std::ranges::sort(all);
  return all;
}

double Linearisation::greatest_rate() const {
  Matrix sizes = present.cwiseAbs();
  for (const Matrix& matrix : delayed) sizes += matrix.cwiseAbs();
  return spectral_radius(sizes.cast<Complex>());
}

SteadyEquations::SteadyEquations(const Problem& problem, std::optional<std::size_t> varied)
    : model_(problem.model),
      species_(static_cast<Index>(model_.species_count())),
      is_on_a_line_(problem.grid.axes.size() == 1),
      varied_(varied),
      inputs_(joined(std::vector<double>(model_.variables.size()), model_.parameter_values())) {
  const Nodes symbols = joined(model_.state(), model_.parameter_symbols());
  Model prompt = model_.without_delays();
  Graph& graph = prompt.graph;
  const Node parameter = varied ? model_.parameters[*varied].symbol : graph.symbol();
  const Nodes equations = prompt.equations();
  const Nodes rates(equations.begin(), equations.begin() + species_);
  Nodes newton{graph.constant(0), graph.constant(1)};
  if (model_.has_constraints()) {
    const NewtonStep step = newton_step(graph, prompt);
    newton = joined({step.size, step.determinant}, step.changes);
  }
  const std::array outputs{
      joined(equations, jacobian(graph, equations, joined(model_.state(), Nodes{parameter}))),
      joined(rates, reduced_jacobian(graph, prompt),
             rate_changes(graph, prompt, {parameter}, {graph.constant(1)})),
      linear_parts_of(graph, problem), newton};
  for (const Nodes& nodes : outputs) evaluators_.emplace_back(graph, symbols, nodes);
}

const std::vector<double>& SteadyEquations::evaluate(Evaluator& evaluator, const Column& state,
                                                     double value) {
  std::copy_n(state.data(), model_.variables.size(), inputs_.begin());
  if (varied_) inputs_[model_.variables.size() + *varied_] = value;
  return evaluator(inputs_);
}

Matrix SteadyEquations::equations(const Column& state, double value) {
  const auto count = static_cast<Index>(model_.variables.size());
  return Matrix::Map(evaluate(evaluators_[all_equations], state, value).data(), count, count + 2);
}

Matrix SteadyEquations::rates(const Column& state, double value) {
  return Matrix::Map(evaluate(evaluators_[species_rates], state, value).data(), species_,
                     species_ + 2);
}

Linearisation SteadyEquations::linearise(const Column& state, double value) {
  const double* next = evaluate(evaluators_[linear_parts], state, value).data();
  Linearisation result{Matrix::Map(next, species_, species_), {}, {}, {}};
  next += species_ * species_;
  for (const Lag& lag : model_.lags) {
    const Column column = Column::Map(next, species_);
    const double delay = next[species_];
    next += species_ + 1;
    if (column.isZero(0)) continue;
    const std::size_t k =
        std::find(result.delays.begin(), result.delays.end(), delay) - result.delays.begin();
    if (delay > 0 && k == result.delays.size()) {
      result.delays.push_back(delay);
      result.delayed.emplace_back(Matrix::Zero(species_, species_));
    }
    (delay > 0 ? result.delayed[k] : result.present).col(static_cast<Index>(lag.variable)) +=
        column;
  }
  result.is_on_a_line = is_on_a_line_;
  const auto matrix = [&](Index index) -> Matrix {
    return Matrix::Map(next + index * species_ * species_, species_, species_);
  };
  result.diffusion = matrix(0);
  if (!matrix(1).isZero(0) || !matrix(2).isZero(0)) result.drift = {matrix(1), matrix(2)};
  return result;
}

bool SteadyEquations::meet_constraints(Column& state, double value) {
  const auto count = static_cast<Index>(model_.variables.size()) - species_;
  for (int iteration = 0; iteration < 30 && count > 0; ++iteration) {
    const std::vector<double>& step = evaluate(evaluators_[constraint_step], state, value);
    state.segment(species_, count) += Column::Map(&step[2], count);
    if (step[0] <= 1) return true;
  }
  return count == 0;
}

double SteadyEquations::constraint_determinant(const Column& state, double value) {
  return evaluate(evaluators_[constraint_step], state, value)[1];
}

}  // namespace ecotone
