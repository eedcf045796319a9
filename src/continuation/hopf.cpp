// With the characteristic matrix Δ, the rates' second and third derivatives B and C, and the left
// vector p with p* Δ'(iω) q = 1:
//
//   l1 = Re p* [C(q, q, q̄) + 2 B(q, Δ(0)⁻¹ B(q, q̄)) + B(q̄, Δ(2iω)⁻¹ B(q, q))] / 2ω
//
// A vector of the rate λ has exp(-λ delay) times a species' part for each of its lags.
#include "continuation/hopf.hpp"

#include "model/constraints.hpp"

namespace ecotone {
namespace {

Evaluator form_of_order(Model model, std::size_t order) {
  Nodes inputs = joined(model.state(), model.lag_symbols(), model.parameter_symbols());
  const Nodes arguments = joined(model.species_symbols(), model.lag_symbols());
  Nodes rates;
  for (std::size_t k = 0; k < order; ++k) {
    const Nodes vector = model.graph.symbols(arguments.size());
    inputs = joined(inputs, vector);
    rates = rate_changes(model.graph, model, arguments, vector);
    model.set_equations(rates);
  }
  return {model.graph, inputs, rates};
}

ComplexMatrix in_units(const ComplexMatrix& matrix, const Column& sizes) {
  return sizes.cwiseInverse().asDiagonal() * matrix * sizes.asDiagonal();
}

}  // namespace

ComplexColumn hopf_vector(const Linearisation& linear, double frequency, const Column& sizes) {
  const Column units = sizes.head(linear.present.rows());
  return (units.asDiagonal() *
          null_vector(in_units(linear.characteristic_matrix({0, frequency}), units)))
      .normalized();
}

bool swings_below_zero(SteadyEquations& equations, const ContinuationPoint& hopf,
                       const Column& sizes) {
  const ComplexColumn vector = hopf_vector(equations.linearise(hopf.unknowns, hopf.value),
                                           std::abs(hopf.crossing.imag()), sizes);
  const Column swings = vector.cwiseAbs().cwiseQuotient(sizes.head(vector.size()));
  constexpr double round_off = 1e-6;
  for (Index i = 0; i < swings.size(); ++i) {
    if (hopf.state[i] == 0 && !equations.model().variables[i].is_signed &&
        swings[i] > round_off * swings.maxCoeff())
      return true;
  }
  return false;
}

LyapunovCoefficient::LyapunovCoefficient(SteadyEquations& equations, std::size_t parameter)
    : equations_(equations),
      parameter_(parameter),
      forms_{form_of_order(equations.model(), 2), form_of_order(equations.model(), 3)} {}

// It is linear in each vector, so each is taken apart into its real and imaginary parts.
ComplexColumn LyapunovCoefficient::form(const std::vector<ComplexColumn>& vectors) {
  const auto species = static_cast<Index>(equations_.model().species_count());
  ComplexColumn sum = ComplexColumn::Zero(species);
  for (unsigned parts = 0; parts >> vectors.size() == 0; ++parts) {
    std::vector<double> inputs = point_;
    Complex factor = 1;
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      const bool is_imaginary = (parts >> k & 1U) != 0;
      for (const Complex entry : vectors[k])
        inputs.push_back(is_imaginary ? entry.imag() : entry.real());
      if (is_imaginary) factor *= Complex(0, 1);
    }
    sum += factor * Column::Map(forms_[vectors.size() - 2](inputs).data(), species).cast<Complex>();
  }
  return sum;
}

double LyapunovCoefficient::at(const Column& state, double value, double frequency,
                               double cancelled) {
  const Model& model = equations_.model();
  point_.assign(state.data(), state.data() + model.variables.size());
  for (const Lag& lag : model.lags) point_.push_back(point_[lag.variable]);
  std::vector<double> parameters = model.parameter_values();
  parameters[parameter_] = value;
  point_ = joined(point_, parameters);

  const Linearisation linear = equations_.linearise(state, value);
  const Matrix delays = equations_.delays(value);
  const Column units = equations_.sizes().head(linear.present.rows());
  const Complex root(0, frequency);
  const auto with_lags = [&](const ComplexColumn& vector, Complex rate) {
    ComplexColumn whole(vector.size() + delays.cols());
    whole.head(vector.size()) = vector;
    for (Index k = 0; k < delays.cols(); ++k)
      whole[vector.size() + k] =
          std::exp(-rate * delays(0, k)) * vector[static_cast<Index>(model.lags[k].variable)];
    return whole;
  };
  const auto response = [&](Complex rate, const ComplexColumn& force) {
    return with_lags(
        units.asDiagonal() * solve_complex(in_units(linear.characteristic_matrix(rate), units),
                                           units.cwiseInverse().asDiagonal() * force),
        rate);
  };

  const ComplexColumn right = hopf_vector(linear, frequency, units);
  ComplexColumn p = units.cwiseInverse().asDiagonal() *
                    null_vector(in_units(linear.characteristic_matrix(root), units).adjoint());
  p /= std::conj(p.dot(linear.characteristic_slope(root).lazyProduct(right)));
  const ComplexColumn q = with_lags(right, root);
  const ComplexColumn q_bar = q.conjugate();
  double sum = 0;
  double size = 0;
  for (const Complex term :
       {p.dot(form({q, q, q_bar})), 2.0 * p.dot(form({q, response(0, form({q, q_bar}))})),
        p.dot(form({q_bar, response(2.0 * root, form({q, q}))}))}) {
    sum += term.real();
    size += std::abs(term);
  }
  return std::abs(sum) > cancelled * size ? sum / (2 * frequency) : 0;
}

}  // namespace ecotone
