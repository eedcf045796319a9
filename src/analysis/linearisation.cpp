#include "analysis/linearisation.hpp"

#include <algorithm>

#include "expression/derivative.hpp"
#include "model/constraints.hpp"

namespace ecotone {
namespace {

enum Evaluated : std::size_t { all_equations, species_rates, linear_parts, constraint_step };

// The present's matrix, then each lag's column and its delay, then the diffusion coefficients.
Nodes linear_parts_of(Graph& graph, const Problem& problem) {
  const Model& model = problem.model;
  Nodes parts = reduced_jacobian(graph, model);
  Nodes present;
  for (const Lag& lag : model.lags) {
    parts = joined(parts, rate_changes(graph, model, {lag.symbol}, {graph.constant(1)}),
                   Nodes{lag.formula});
    present.push_back(model.variables[lag.variable].symbol);
  }
  for (std::size_t i = 0; i < model.species_count(); ++i)
    parts.push_back(problem.movements[i].formula.value_or(graph.constant(0)));
  return graph.substitute(parts, model.lag_symbols(), present);
}

}  // namespace

// Gelfand's formula, with the 64th power.
double spectral_radius(ComplexMatrix matrix) {
  double radius = 1;
  for (int squaring = 0; squaring <= 6; ++squaring) {
    const double size = matrix.norm();
    if (!(size > 0)) return size;
    radius *= std::pow(size, std::ldexp(1.0, -squaring));
    matrix = (matrix.lazyProduct(matrix) / (size * size)).eval();
  }
  return radius;
}

Linearisation Linearisation::at_wavenumber(double k) const {
  Linearisation wave = *this;
  wave.present.diagonal() -= k * k * diffusion;
  return wave;
}

double Linearisation::greatest_rate() const {
  Matrix sizes = present.cwiseAbs();
  for (const Matrix& matrix : delayed) sizes += matrix.cwiseAbs();
  return spectral_radius(sizes.cast<Complex>());
}

SteadyEquations::SteadyEquations(const Problem& problem, std::optional<std::size_t> varied)
    : model_(problem.model),
      species_(static_cast<Index>(model_.species_count())),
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
  result.diffusion = Column::Map(next, species_);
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
