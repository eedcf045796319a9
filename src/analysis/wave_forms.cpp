#include "analysis/wave_forms.hpp"

#include <utility>

#include "expression/derivative.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {
namespace {

// A formula as a polynomial in the ε, of the first degree in each. A set of waves is a number with
// a bit for each.
class WaveExpansion {
 public:
  WaveExpansion(Graph graph, const std::vector<PlaneWave>& waves)
      : graph_(std::move(graph)), waves_(waves), sizes_(graph_.symbols(waves.size())) {}

  Graph& graph() { return graph_; }
  [[nodiscard]] unsigned all() const { return (1U << waves_.size()) - 1; }

  /// `symbol` becomes `value`, plus each wave's ε times its share.
  void set(Node symbol, double value, const std::vector<double>& shares = {}) {
    Term sum{&graph_, graph_.constant(value)};
    for (std::size_t j = 0; j < shares.size(); ++j) sum = sum + shares[j] * size(j);
    replace(symbol, sum);
  }

  /// `part` multiplies each wave in its operand by `factor` of its wavenumber.
  void set_nonlocal(Node part, const std::function<double(double)>& factor) {
    replace(part,
            filtered(graph_[part].slots[0], [&](const WaveVector& k) { return factor(k.norm()); }));
  }

  /// The gradient of `field`, dotted with iK for the sum K of all the waves: -K·k times each wave
  /// k. A flux of such gradients has its own divergence as the coefficient of all the waves.
  Term projected_gradient(Node field) {
    return filtered(field, [&](const WaveVector& k) { return -vector_of(all()).dot(k); });
  }

  double coefficient(Node formula, unsigned set) {
    Nodes slope = graph_.substitute({formula}, from_, to_);
    for (std::size_t j = 0; j < waves_.size(); ++j) {
      if (has(set, j)) slope = differentiate(graph_, slope, sizes_[j]);
    }
    slope = graph_.substitute(slope, sizes_, Nodes(sizes_.size(), graph_.constant(0)));
    return graph_.constant_value(slope[0]).value_or(NAN);
  }

 private:
  static bool has(unsigned set, std::size_t wave) { return (set >> wave & 1U) != 0; }
  Term size(std::size_t wave) { return {&graph_, sizes_[wave]}; }

  // The polynomial of `formula`, with each wave multiplied by `factor` of its vector.
  Term filtered(Node formula, const std::function<double(const WaveVector&)>& factor) {
    Term sum{&graph_, graph_.constant(0)};
    for (unsigned set = 0; set <= all(); ++set) {
      const double weight = factor(vector_of(set));
      Term term = sum.number(weight == 0 ? 0 : weight * coefficient(formula, set));
      for (std::size_t j = 0; j < waves_.size(); ++j) term = has(set, j) ? term * size(j) : term;
      sum = sum + term;
    }
    return sum;
  }

  void replace(Node node, Term by) {
    from_.push_back(node);
    to_.push_back(by.node);
  }

  [[nodiscard]] WaveVector vector_of(unsigned set) const {
    constexpr double round_off = 1e-12;
    WaveVector sum = WaveVector::Zero();
    double longest = 0;
    for (std::size_t j = 0; j < waves_.size(); ++j) {
      if (has(set, j)) sum += waves_[j].k;
      longest = std::max(longest, waves_[j].k.norm());
    }
    return sum.norm() > round_off * longest ? sum : WaveVector::Zero();
  }

  Graph graph_;
  const std::vector<PlaneWave>& waves_;
  Nodes sizes_;
  Nodes from_;
  Nodes to_;
};

}  // namespace

WaveForms::WaveForms(const Problem& problem, Column state, const SymbolValues& parameters)
    : problem_(problem), state_(std::move(state)), parameters_(parameters) {
  kernels_.reserve(problem.model.kernels.size());
  for (const SpatialKernel& kernel : problem.model.kernels)
    kernels_.push_back(std::make_unique<KernelTransform>(problem.model.graph, kernel, parameters));
}

Column WaveForms::pasts_of(const Column& shape) const {
  const std::vector<Lag>& lags = problem_.model.lags;
  return Column::NullaryExpr(std::ssize(lags),
                             [&](Index k) { return shape[static_cast<Index>(lags[k].variable)]; });
}

Column WaveForms::derivative_along(const std::vector<PlaneWave>& waves,
                                   const std::vector<Column>& pasts) {
  const Model& model = problem_.model;
  WaveExpansion expansion(model.graph, waves);
  Graph& graph = expansion.graph();
  for (const Node symbol : model.parameter_symbols()) expansion.set(symbol, parameters_.at(symbol));
  const Nodes symbols = joined(model.state(), model.lag_symbols());
  const Column uniform_past = pasts_of(state_);
  for (Index i = 0; i < std::ssize(symbols); ++i) {
    const Index lag = i - state_.size();
    std::vector<double> shares(waves.size());
    for (std::size_t j = 0; j < waves.size(); ++j)
      shares[j] = lag < 0 ? waves[j].shape[i] : pasts[j][lag];
    expansion.set(symbols[i], lag < 0 ? state_[i] : uniform_past[lag], shares);
  }

  const auto with_nonlocal_parts_set = [&](Term formula) {
    for (const Node part : graph.nonlocal_parts_of({formula.node})) {
      const Graph::Entry entry = graph[part];
      expansion.set_nonlocal(part, [&](double k) {
        if (entry.op == Op::spatial_derivative) return -k * k;
        if (entry.op == Op::convolve)
          return k == 0 ? 1 : kernels_[static_cast<std::size_t>(entry.value)]->at(k, 0).real();
        const Node area = total(formula.number(1)).node;
        return k > 0 ? 0 : expansion.coefficient(at_a_uniform_state(graph, problem_, {area})[0], 0);
      });
    }
    return formula.node;
  };
  const auto gradient = [&](Term field) {
    return expansion.projected_gradient(with_nonlocal_parts_set(field));
  };

  Column result(state_.size());
  for (Index i = 0; i < result.size(); ++i) {
    Term rate{&graph, model.variables[i].equation};
    if (std::cmp_less(i, model.species_count()))
      rate = rate - flux_at_a_point({&graph, symbols[i]}, problem_.movements[i], gradient);
    result[i] = expansion.coefficient(with_nonlocal_parts_set(rate), expansion.all());
  }
  return result;
}

Column WaveForms::form(const std::vector<PlaneWave>& waves) {
  std::vector<Column> pasts;
  pasts.reserve(waves.size());
  for (const PlaneWave& wave : waves) pasts.push_back(pasts_of(wave.shape));
  return derivative_along(waves, pasts);
}

Matrix WaveForms::linear_part(double k) {
  Matrix matrix(state_.size(), state_.size());
  for (Index j = 0; j < matrix.cols(); ++j)
    matrix.col(j) = form({{Column::Unit(matrix.cols(), j), {k, 0}}});
  return matrix;
}

// A lag sees exp(-σ delay) of a wave that grows at the rate σ, which is 1 - σ delay at first.
Column WaveForms::inertia(const PlaneWave& wave) {
  const Model& model = problem_.model;
  Column pasts = pasts_of(wave.shape);
  for (Index k = 0; k < pasts.size(); ++k) {
    Evaluator delay(model.graph, model.parameter_symbols(), {model.lags[k].formula});
    delay.bind(parameters_);
    pasts[k] *= delay({}).front();
  }
  Column result = derivative_along({{Column::Zero(state_.size()), wave.k}}, {pasts});
  const auto species = static_cast<Index>(model.species_count());
  result.head(species) += wave.shape.head(species);
  return result;
}

}  // namespace ecotone
