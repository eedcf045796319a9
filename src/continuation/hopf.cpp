// With B and C the second and third derivatives of the rates, and p the left vector with p* q = 1:
//
//   l1 = Re p* [C(q, q, q̄) - 2 B(q, J⁻¹ B(q, q̄)) + B(q̄, (2iω - J)⁻¹ B(q, q))] / 2ω
#include "continuation/hopf.hpp"

#include "model/constraints.hpp"

namespace ecotone {
namespace {

// The rates' derivative of some order at one state, as a function of that many vectors.
class Form {
 public:
  Form(const Model& model, std::size_t order, std::vector<double> fixed)
      : species_(static_cast<Index>(model.species_count())),
        inputs_(std::move(fixed)),
        evaluator_(evaluator_of(model, order)) {}

  // Linear in each vector, so each is taken apart into its real and imaginary parts.
  ComplexColumn operator()(const std::vector<ComplexColumn>& vectors) {
    ComplexColumn sum = ComplexColumn::Zero(species_);
    for (unsigned parts = 0; parts >> vectors.size() == 0; ++parts) {
      std::vector<double> inputs = inputs_;
      Complex factor = 1;
      for (std::size_t k = 0; k < vectors.size(); ++k) {
        const bool is_imaginary = (parts >> k & 1U) != 0;
        for (const Complex entry : vectors[k])
          inputs.push_back(is_imaginary ? entry.imag() : entry.real());
        if (is_imaginary) factor *= Complex(0, 1);
      }
      sum += factor * Column::Map(evaluator_(inputs).data(), species_).cast<Complex>();
    }
    return sum;
  }

 private:
  static Evaluator evaluator_of(Model model, std::size_t order) {
    Nodes inputs = joined(model.state(), model.parameter_symbols());
    Nodes species = model.state();
    species.resize(model.species_count());
    Nodes rates;
    for (std::size_t k = 0; k < order; ++k) {
      Nodes vector(species.size());
      for (Node& entry : vector) entry = inputs.emplace_back(model.graph.symbol());
      rates = rate_changes(model.graph, model, species, vector);
      for (std::size_t i = 0; i < rates.size(); ++i) model.variables[i].equation = rates[i];
    }
    return {model.graph, inputs, rates};
  }

  Index species_;
  std::vector<double> inputs_;
  Evaluator evaluator_;
};

// J - i `multiple` ω
ComplexMatrix shifted_jacobian(SteadyEquations& equations, const ContinuationPoint& hopf,
                               double multiple) {
  ComplexMatrix matrix = equations.linearise(hopf.unknowns, hopf.value).present.cast<Complex>();
  matrix.diagonal().array() -= Complex(0, multiple * std::abs(hopf.crossing.imag()));
  return matrix;
}

}  // namespace

ComplexColumn hopf_vector(SteadyEquations& equations, const ContinuationPoint& hopf) {
  return null_vector(shifted_jacobian(equations, hopf, 1));
}

double first_lyapunov_coefficient(SteadyEquations& equations, std::size_t parameter,
                                  const ContinuationPoint& hopf) {
  const Model model = equations.model().without_delays();
  std::vector<double> fixed =
      joined(std::vector<double>(hopf.state.begin(), hopf.state.end()), model.parameter_values());
  fixed[model.variables.size() + parameter] = hopf.value;
  Form second(model, 2, fixed);
  Form third(model, 3, fixed);

  const ComplexColumn q = hopf_vector(equations, hopf);
  const ComplexColumn q_bar = q.conjugate();
  ComplexColumn p = null_vector(shifted_jacobian(equations, hopf, 1).adjoint());
  p /= std::conj(p.dot(q));
  const ComplexColumn shift =
      solve_complex(shifted_jacobian(equations, hopf, 0), second({q, q_bar}));
  const ComplexColumn overtone =
      -solve_complex(shifted_jacobian(equations, hopf, 2), second({q, q}));
  double sum = 0;
  double size = 0;
  for (const Complex term : {p.dot(third({q, q, q_bar})), -2.0 * p.dot(second({q, shift})),
                             p.dot(second({q_bar, overtone}))}) {
    sum += term.real();
    size += std::abs(term);
  }
  // The terms may cancel to this fraction of their sizes by round-off alone.
  constexpr double cancelled = 1e-8;
  return std::abs(sum) > cancelled * size ? sum / (2 * std::abs(hopf.crossing.imag())) : 0;
}

}  // namespace ecotone
