#include "analysis/linearisation.hpp"

#include <utility>

#include <algorithm>

#include <numbers>

#include "analysis/natural_sizes.hpp"
#include "expression/derivative.hpp"
#include "expression/spatial_derivative.hpp"
#include "model/constraints.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {
namespace {

// A drift that turns a wave by less than this fraction of the reactions' rates is none.
constexpr double rate_round_off = 1e-12;

enum Evaluated : std::size_t { all_equations, species_rates, linear_parts, lag_delays };

// That of the longest wave between closed sides, or else between periodic ones.
Node least_wavenumber_of(Graph& graph, const Problem& problem) {
  constexpr std::array first_zeros{std::numbers::pi, 3.8317059702075123, 4.493409457909064};
  Term least{&graph, graph.constant(HUGE_VAL)};
  for (std::size_t axis = 0; axis < problem.extents.size(); ++axis) {
    const auto [lower, upper] = problem.extents[axis];
    const double turn = first_zeros.at(static_cast<std::size_t>(problem.grid.geometry)) *
                        (problem.first_mover().is_periodic(axis) ? 2 : 1);
    least = min(least, turn / (Term{&graph, upper} - Term{&graph, lower}));
  }
  return least.node;
}

// The present's matrix, each lag's column and its delay, the least wavenumber, and each term's
// coefficient and delay.
Nodes linear_parts_of(Graph& graph, const Problem& problem, const Model& mixed,
                      const std::vector<SymbolTerm>& terms) {
  Nodes parts = reduced_jacobian(graph, mixed);
  const Nodes present = mixed.undelayed_symbols();
  for (const Lag& lag : mixed.lags) {
    parts = joined(parts, rate_changes(graph, mixed, {lag.symbol}, {graph.constant(1)}),
                   Nodes{lag.formula});
  }
  parts.push_back(least_wavenumber_of(graph, problem));
  for (const SymbolTerm& term : terms) {
    parts.push_back(term.coefficient);
    parts.push_back(term.lag ? mixed.lags[*term.lag].formula : graph.constant(0));
  }
  return graph.substitute(at_a_uniform_state(graph, problem, parts), mixed.lag_symbols(), present);
}

// How far it multiplies that wave by more than a uniform change.
Complex excess_of(const WaveFactor& factor, const Linearisation& linear, double k, double angle) {
  Complex product = factor.has_a_total ? 0 : std::pow(-k * k, factor.laplacians);
  for (int i = 0; i < factor.slope_count(); ++i) product *= Complex(0, k);
  product *= factor.share_toward(angle);
  for (const std::size_t kernel : factor.kernels) product *= linear.kernels[kernel]->at(k, angle);
  return product - (factor.order() == 0 ? 1.0 : 0.0);
}

// It acts on a wave's cosine and its sine, as the complex matrix does on the wave.
Matrix doubled(const ComplexMatrix& matrix) {
  Matrix both(2 * matrix.rows(), 2 * matrix.rows());
  both << matrix.real(), -matrix.imag(), matrix.imag(), matrix.real();
  return both;
}

// Without a domain, a model lies on a line if its kernels or its slopes know only of x.
bool lies_on_a_line(const Problem& problem) {
  const Model& model = problem.model;
  const auto has_slopes = [&](std::size_t axis) {
    return has_a_slope_along(axis, model.graph, model.equations());
  };
  if (!problem.grid.axes.empty()) return problem.grid.axes.size() == 1;
  return !has_slopes(1) &&
         (model.kernels.empty() ? has_slopes(0) : model.kernels[0].offsets.size() == 1);
}

}  // namespace

bool need_the_habitat(const Problem& problem, const Nodes& formulas) {
  return problem.model.habitat && problem.habitat() == nullptr &&
         !problem.model.graph.totals_in(formulas).empty();
}

std::optional<std::string> obstacle_to_waves(const Problem& problem) {
  Nodes formulas;
  for (Movement movement : problem.movements) {
    movement.noise.reset();
    movement.visit_formulas([&](Node formula, bool is_on_a_boundary) {
      if (!is_on_a_boundary) formulas.push_back(formula);
    });
  }
  if (need_the_habitat(problem, formulas)) return "the movement uses total() over a habitat";
  return Features(problem).beyond(FourierSymbol::supported);
}

Linearisation Linearisation::at_wavenumber(double k, double angle) const {
  Linearisation wave{present - k * k * diffusion, delayed, delays, {}};
  if (k == 0 || (drift.empty() && others.empty())) return wave;

  // The present's matrix comes first, and then each delay's.
  std::vector<ComplexMatrix> matrices{wave.present.cast<Complex>()};
  for (const Matrix& matrix : delayed) matrices.emplace_back(matrix.cast<Complex>());
  if (!drift.empty())
    matrices[0].imag() = -k * (std::cos(angle) * drift[0] + std::sin(angle) * drift[1]);
  for (const auto& [factor, delay, matrix] : others) {
    const std::size_t index =
        delay > 0 ? 1 + (std::ranges::find(wave.delays, delay) - wave.delays.begin()) : 0;
    if (index == matrices.size()) {
      wave.delays.push_back(delay);
      matrices.emplace_back(ComplexMatrix::Zero(matrix.rows(), matrix.cols()));
    }
    matrices[index] += excess_of(factor, *this, k, angle) * matrix.cast<Complex>();
  }

  const bool turns = std::ranges::any_of(matrices, [&](const ComplexMatrix& matrix) {
    return matrix.imag().norm() > rate_round_off * present.norm();
  });
  wave.delayed.clear();
  for (const ComplexMatrix& matrix : matrices)
    wave.delayed.push_back(turns ? doubled(matrix) : Matrix(matrix.real()));
  wave.present = wave.delayed.front();
  wave.delayed.erase(wave.delayed.begin());
  return wave;
}

ComplexMatrix Linearisation::characteristic_matrix(Complex root) const {
  ComplexMatrix matrix = -present.cast<Complex>();
  matrix.diagonal().array() += root;
  for (std::size_t k = 0; k < delays.size(); ++k)
    matrix -= std::exp(-root * delays[k]) * delayed[k].cast<Complex>();
  return matrix;
}

ComplexMatrix Linearisation::characteristic_slope(Complex root) const {
  ComplexMatrix slope = ComplexMatrix::Identity(present.rows(), present.rows());
  for (std::size_t k = 0; k < delays.size(); ++k)
    slope += delays[k] * std::exp(-root * delays[k]) * delayed[k].cast<Complex>();
  return slope;
}

bool Linearisation::has_a_direction() const {
  return std::ranges::any_of(others, [&](const WaveTerm& term) {
    return term.factor.slope_count() > 0 ||
           std::ranges::any_of(term.factor.kernels,
                               [&](std::size_t kernel) { return !kernels[kernel]->is_radial(); });
  });
}

bool Linearisation::moves_apart() const {
  const auto has_a_derivative = [](const WaveTerm& term) { return term.factor.order() > 0; };
  return diffusion.isDiagonal(0) && std::ranges::none_of(others, has_a_derivative) &&
         std::ranges::all_of(drift, [](const Matrix& matrix) { return matrix.isDiagonal(0); });
}

std::vector<double> Linearisation::mobilities() const {
  std::vector<double> all;
  for (const double entry : diffusion.reshaped()) all.push_back(std::abs(entry));
  for (const Matrix& matrix : drift) {
    for (Index i = 0; i < matrix.size(); ++i)
      all.push_back(std::pow(matrix.data()[i], 2) / wave_rate());
  }
  for (const auto& [factor, delay, matrix] : others) {
    for (const double entry : matrix.reshaped()) {
      if (const int order = factor.order(); order > 0)
        all.push_back(wave_rate() * std::pow(std::abs(entry) / wave_rate(), 2.0 / order));
    }
    for (const std::size_t kernel : factor.kernels) {
      for (const double length : {kernels[kernel]->reach(), kernels[kernel]->width()})
        all.push_back(length * length * wave_rate());
    }
    if (factor.has_a_total) all.push_back(wave_rate() / (least_k * least_k));
  }
  std::erase_if(all, [](double mobility) { return !(mobility > 0) || std::isinf(mobility); });
  std::ranges::sort(all);
  return all;
}

double Linearisation::greatest_rate() const {
  Matrix sizes = present.cwiseAbs();
  for (const Matrix& matrix : delayed) sizes += matrix.cwiseAbs();
  return spectral_radius(sizes);
}

// Diffusion A against a fourth-order term B has the rate A²/B, and against a kernel A/width².
double Linearisation::wave_rate() const {
  Linearisation sizes{present.cwiseAbs(), delayed, delays, {}};
  double second = diffusion.cwiseAbs().maxCoeff();
  for (const auto& [factor, delay, matrix] : others) {
    if (factor.order() == 2) second = std::max(second, matrix.cwiseAbs().maxCoeff());
  }
  double rate = 0;
  for (const auto& [factor, delay, matrix] : others) {
    const double size = matrix.cwiseAbs().maxCoeff();
    if (factor.order() == 0) sizes.present += 2 * matrix.cwiseAbs();
    if (factor.order() == 4) rate = std::max(rate, second * second / size);
    for (const std::size_t kernel : factor.kernels) {
      if (kernels[kernel]->reach() > 0)
        rate = std::max(rate, size / std::pow(2 * kernels[kernel]->width(), factor.order()));
    }
  }
  return std::max(rate, sizes.greatest_rate());
}

SteadyEquations::SteadyEquations(const Problem& problem, std::optional<std::size_t> varied)
    : model_(well_mixed(problem)),
      sizes_(natural_sizes(model_)),
      species_(static_cast<Index>(model_.species_count())),
      is_on_a_line_(lies_on_a_line(problem)),
      varied_(varied),
      inputs_(joined(std::vector<double>(model_.variables.size()), model_.parameter_values(),
                     std::vector<double>(1 + model_.lags.size()))) {
  const Nodes symbols =
      joined(model_.state(), model_.parameter_symbols(), Nodes{model_.time}, model_.lag_symbols());
  Model prompt = model_.without_delays();
  Graph& graph = prompt.graph;
  const Node parameter = varied ? model_.parameters[*varied].symbol : graph.symbol();
  const Nodes equations = prompt.equations();
  const Node one = graph.constant(1);
  Nodes rates = joined(model_.rates(), reduced_jacobian(graph, model_),
                       rate_changes(graph, model_, {parameter}, {one}));
  Nodes delays;
  for (const Lag& lag : model_.lags) {
    rates = joined(rates, rate_changes(graph, model_, {lag.symbol}, {one}));
    delays = joined(delays, Nodes{lag.formula}, differentiate(graph, {lag.formula}, parameter));
  }
  if (model_.has_constraints()) constraints_.emplace(prompt, symbols);
  if (!obstacle_to_waves(problem)) terms_ = fourier_symbol(graph, problem).terms;
  const std::array outputs{
      joined(equations, jacobian(graph, equations, joined(model_.state(), Nodes{parameter}))),
      rates, linear_parts_of(graph, problem, model_, terms_), delays};
  for (const Nodes& nodes : outputs) evaluators_.emplace_back(graph, symbols, nodes);
}

std::span<double> SteadyEquations::inputs_at(const Column& state, double value) {
  std::copy_n(state.data(), model_.variables.size(), inputs_.begin());
  if (varied_) inputs_[model_.variables.size() + *varied_] = value;
  return inputs_;
}

Matrix SteadyEquations::equations(const Column& state, double value) {
  const auto count = static_cast<Index>(model_.variables.size());
  return Matrix::Map(evaluators_[all_equations](inputs_at(state, value)).data(), count, count + 2);
}

Matrix SteadyEquations::rates(const Column& state, double value) {
  return Matrix::Map(evaluators_[species_rates](inputs_at(state, value)).data(), species_,
                     species_ + 2 + std::ssize(model_.lags));
}

Matrix SteadyEquations::delays(double value) {
  return Matrix::Map(evaluators_[lag_delays](inputs_at(sizes_, value)).data(), 2,
                     std::ssize(model_.lags));
}

void SteadyEquations::set_parameter(std::size_t index, double value) {
  if (std::exchange(model_.parameters[index].value, value) == value) return;
  inputs_[model_.variables.size() + index] = value;
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    const SpatialKernel& kernel = model_.kernels[k];
    if (model_.graph.depends_on({kernel.shape, kernel.reach}, {model_.parameters[index].symbol}))
      kernels_[k].reset();
  }
}

Linearisation SteadyEquations::linearise(const Column& state, double value) {
  const double* next = evaluators_[linear_parts](inputs_at(state, value)).data();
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
  add_waves(next, value, result);
  return result;
}

void SteadyEquations::add_waves(const double* values, double value, Linearisation& result) {
  const Matrix zero = Matrix::Zero(species_, species_);
  result.is_on_a_line = is_on_a_line_;
  result.diffusion = zero;
  const double least_k = *values++;
  for (const auto& [row, column, lag, factor, formula] : terms_) {
    const double coefficient = *values++;
    const double delay = *values++;
    if (coefficient == 0) continue;
    const auto entry_of = [&, row = row, column = column](Matrix& matrix) -> double& {
      return matrix(static_cast<Index>(row), static_cast<Index>(column));
    };
    if (factor.has_a_total) result.least_k = least_k;
    if (delay == 0 && factor == WaveFactor{.laplacians = 1}) {
      entry_of(result.diffusion) += coefficient;
    } else if (delay == 0 && factor.order() == 1 && factor == WaveFactor{.slopes = factor.slopes}) {
      result.drift.resize(2, zero);
      entry_of(result.drift[factor.slopes[1]]) -= coefficient;
    } else {
      auto like = std::ranges::find_if(result.others, [&, &own = factor](const WaveTerm& term) {
        return term.factor == own && term.delay == delay;
      });
      if (like == result.others.end()) like = result.others.insert(like, {factor, delay, zero});
      entry_of(like->matrix) += coefficient;
    }
  }

  kernels_.resize(model_.kernels.size());
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    const SpatialKernel& kernel = model_.kernels[k];
    const bool has_changed =
        varied_ && value != value_of_the_kernels_ &&
        model_.graph.depends_on({kernel.shape, kernel.reach}, {model_.parameters[*varied_].symbol});
    if (kernels_[k] && !has_changed) continue;
    SymbolValues parameters = model_.bound_parameters();
    if (varied_) parameters.set(model_.parameters[*varied_].symbol, value);
    kernels_[k] = std::make_shared<KernelTransform>(model_.graph, kernel, parameters);
  }
  value_of_the_kernels_ = value;
  result.kernels = kernels_;
}

bool SteadyEquations::meet_constraints(Column& state, double value) {
  if (!constraints_) return true;
  const bool is_met = constraints_->solve(inputs_at(state, value));
  std::copy_n(inputs_.begin(), model_.variables.size(), state.data());
  return is_met;
}

double SteadyEquations::constraint_determinant(const Column& state, double value) {
  return constraints_ ? constraints_->determinant_at(inputs_at(state, value)) : 1;
}

}  // namespace ecotone
