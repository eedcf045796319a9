// With the forms L, B and C, the critical wave q and its adjoint p, scaled so that p·inertia = 1,
// two waves force the harmonic w(k1, k2) = -L(k1 + k2)⁻¹ B(q, q). Then
//
//   h  =  p·B(q(-k2), q(-k3))
//   g  = -p·[B(q(k), w(k, -k)) + B(q(-k), w(k, k))/2 + C(q(k), q(k), q(-k))/2]
//   g' = -p·[B(q(k1), w(k2, -k2)) + Σ± B(q(±k2), w(k1, ∓k2)) + C(q(k1), q(k2), q(-k2))]
//
// At 120° the sum k1 + k2 is critical itself. The usual theory takes its forcing to be small, as h
// is, and leaves it out. Only the algebraic variables follow it.
#include "analysis/amplitude.hpp"

#include <numbers>

#include "expression/derivative.hpp"
#include "expression/switches.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {
namespace {

// A sum below this fraction of its terms is zero.
constexpr double cancelled_share = 1e-9;

SymbolValues parameters_at(const Problem& problem, const TuringOnset& onset, double shift) {
  SymbolValues values = problem.model.bound_parameters();
  values.set(problem.model.parameters[onset.parameter].symbol, onset.value + shift);
  return values;
}

class AmplitudeExpansion {
 public:
  AmplitudeExpansion(const Problem& problem, const TuringOnset& onset, const Column& sizes)
      : problem_(problem),
        onset_(onset),
        sizes_(onset.state.cwiseAbs().cwiseMax(least_size * sizes)),
        forms_(problem, onset.state, parameters_at(problem, onset, 0)),
        k_(onset.k, 0) {}

  AmplitudeEquations equations(std::size_t wanted) {
    AmplitudeEquations result{.variable = find_the_critical_wave(wanted), .shape = q_};
    const WaveVector second = turned(2 * std::numbers::pi / 3);
    const WaveVector across = turned(std::numbers::pi / 2);
    result.growth = growth();
    result.quadratic = projected({forms_.form({{q_, -second}, {q_, k_ + second}})});
    const Column mean = harmonic(k_, -k_);
    const Column doubled = harmonic(k_, k_);
    const Column by_the_mean = forms_.form({{q_, k_}, {mean, WaveVector::Zero()}});
    result.cubic = -projected({by_the_mean, forms_.form({{q_, -k_}, {doubled, 2 * k_}}) / 2,
                               forms_.form({{q_, k_}, {q_, k_}, {q_, -k_}}) / 2});
    const auto through = [&](const WaveVector& k) {
      return forms_.form({{q_, k}, {harmonic(k_, -k), k_ - k}});
    };
    const auto directly = [&](const WaveVector& k) {
      return forms_.form({{q_, k_}, {q_, k}, {q_, -k}});
    };
    const auto in_resonance = [&](bool moves_the_species) {
      return forms_.form({{q_, -second}, {resonant(second, moves_the_species), k_ + second}});
    };
    result.cross =
        -projected({by_the_mean, through(second), directly(second), in_resonance(false)});
    result.resonant_cross =
        -projected({by_the_mean, through(second), directly(second), in_resonance(true)});
    result.square_cross =
        -projected({by_the_mean, through(across), through(-across), directly(across)});
    result.greatest_amplitude =
        std::min(greatest_amplitude(mean.cwiseAbs() + doubled.cwiseAbs()), amplitude_at_a_kink());
    // Hexagons would be stable for less than the onset's own error.
    if (std::pow(result.quadratic / cancelled_share, 2) <
        std::abs(result.cubic * result.growth) * onset_.scale)
      result.quadratic = 0;
    return result;
  }

 private:
  static constexpr double least_size = 1e-3;

  [[nodiscard]] WaveVector turned(double angle) const {
    return onset_.k * WaveVector(std::cos(angle), std::sin(angle));
  }

  // The columns are in the variables' sizes, and each row's greatest entry is about 1.
  Matrix scaled(double k, Column& rows) {
    const Matrix matrix = forms_.linear_part(k) * sizes_.asDiagonal();
    rows = (matrix.cwiseAbs() + (forms_.linear_part(0) * sizes_.asDiagonal()).cwiseAbs())
               .rowwise()
               .maxCoeff();
    rows = (rows.array() > 0).select(rows.cwiseInverse(), 1);
    return rows.asDiagonal() * matrix;
  }

  std::size_t find_the_critical_wave(std::size_t wanted) {
    constexpr double unmoved = 1e-7;
    Column rows;
    const Matrix matrix = scaled(onset_.k, rows);
    const Column right = null_vector(matrix.cast<Complex>()).real();
    auto variable = static_cast<Index>(wanted);
    if (!(std::abs(right[variable]) > unmoved)) right.cwiseAbs().maxCoeff(&variable);
    q_ = right.cwiseProduct(sizes_) / (right[variable] * sizes_[variable]);
    p_ = rows.cwiseProduct(null_vector(matrix.transpose().cast<Complex>()).real());
    p_ /= p_.dot(forms_.inertia({q_, k_}));
    return variable;
  }

  Column harmonic(const WaveVector& a, const WaveVector& b) {
    Column rows;
    const Matrix matrix = scaled((a + b).norm(), rows);
    return -sizes_.cwiseProduct(
        solve(matrix, rows.cwiseProduct(forms_.form({{q_, a}, {q_, b}}))).col(0));
  }

  // The critical wave's own part of the forcing goes into h.
  Column resonant(const WaveVector& second, bool moves_the_species) {
    Column rows;
    const Matrix matrix = scaled(onset_.k, rows);
    const Column force = -rows.cwiseProduct(forms_.form({{q_, k_}, {q_, second}}));
    const Index count = force.size();
    const Index algebraic = count - static_cast<Index>(problem_.model.species_count());
    Column response = Column::Zero(count);
    if (moves_the_species) {
      Column border = p_.cwiseProduct(sizes_).normalized();
      border.tail(algebraic).setZero();
      Matrix bordered(count + 1, count + 1);
      bordered << matrix, rows.cwiseProduct(forms_.inertia({q_, k_})).normalized(),
          border.transpose(), 0;
      response = solve(bordered, (Column(count + 1) << force, 0).finished()).col(0).head(count);
    } else if (algebraic > 0) {
      response.tail(algebraic) =
          solve(matrix.bottomRightCorner(algebraic, algebraic), force.tail(algebraic));
    }
    return response.cwiseProduct(sizes_);
  }

  [[nodiscard]] double projected(const std::vector<Column>& terms) const {
    double sum = 0;
    double gross = 0;
    for (const Column& term : terms) {
      sum += p_.dot(term);
      gross += p_.cwiseAbs().dot(term.cwiseAbs());
    }
    return std::abs(sum) <= cancelled_share * gross ? 0 : sum;
  }

  // A kernel may follow the parameter, and has no derivative by it. So this is a difference.
  double growth() {
    constexpr double relative_step = 1e-6;
    const double step = relative_step * onset_.scale;
    const auto rate_at = [&](double shift) {
      return p_.dot(WaveForms(problem_, onset_.state + shift * onset_.slope,
                              parameters_at(problem_, onset_, shift))
                        .form({{q_, k_}}));
    };
    return (rate_at(step) - rate_at(-step)) / (2 * step);
  }

  // A stripe is 2 q A cos(kx), and its harmonics add up to `harmonics` A².
  [[nodiscard]] double greatest_amplitude(const Column& harmonics) const {
    double greatest =
        q_.cwiseQuotient(sizes_).cwiseAbs().maxCoeff() / harmonics.cwiseQuotient(sizes_).maxCoeff();
    for (Index i = 0; i < q_.size(); ++i) {
      if (!problem_.model.variables[i].is_signed && onset_.state[i] > 0)
        greatest = std::min(greatest, onset_.state[i] / (4 * std::abs(q_[i])));
    }
    return greatest;
  }

  // The derivatives know nothing of what lies beyond a threshold.
  [[nodiscard]] double amplitude_at_a_kink() const {
    const Model& model = problem_.model;
    Graph graph = model.graph;
    Nodes formulas = model.equations();
    for (Movement movement : problem_.movements) {
      movement.visit_formulas([&](Node formula, bool is_on_a_boundary) {
        if (!is_on_a_boundary) formulas.push_back(formula);
      });
    }
    Nodes gaps;
    for (const Switch& found : switches_in(graph, at_a_uniform_state(graph, problem_, formulas)))
      gaps.push_back(found.gap);
    SymbolValues values = parameters_at(problem_, onset_, 0);
    const Nodes symbols = joined(model.state(), model.lag_symbols());
    Nodes shares;
    for (const Node symbol : symbols) {
      const auto i = static_cast<Index>(model.variables_in(symbol).front());
      values.set(symbol, onset_.state[i]);
      shares.push_back(graph.constant(2 * q_[i]));
    }
    const Nodes outputs = joined(gaps, differentiate_along(graph, gaps, symbols, shares));
    Evaluator evaluator(graph, graph.symbols_in(outputs), outputs);
    evaluator.bind(values);
    const std::vector<double>& results = evaluator({});
    double least = HUGE_VAL;
    for (std::size_t k = 0; k < gaps.size(); ++k)
      least = std::min(least, std::abs(results[k] / results[gaps.size() + k]));
    return least;
  }

  const Problem& problem_;
  const TuringOnset& onset_;
  Column sizes_;
  WaveForms forms_;
  WaveVector k_;
  Column q_;
  Column p_;
};

}  // namespace

std::optional<std::string> obstacle_to_amplitudes(const Linearisation& linear, double k,
                                                  double frequency) {
  if (!linear.drift.empty() || linear.has_a_direction())
    return "a drift, an asymmetric kernel or unequal diffusion gives the waves a direction";
  if (frequency != 0) return "the waves oscillate";
  if (!std::isfinite(k)) return "the shortest waves are the first to grow";
  if (k <= linear.least_k * (1 + cancelled_share))
    return "the longest wave that fits is the first to grow";
  return std::nullopt;
}

AmplitudeEquations amplitude_equations(const Problem& problem, const TuringOnset& onset,
                                       const Column& sizes, std::size_t wanted) {
  return AmplitudeExpansion(problem, onset, sizes).equations(wanted);
}

// Hexagons have σ + |h| A - (g + 2g') A² = 0, and are stable while (g' - g) A < |h|.
std::vector<StablePattern> stable_patterns(const AmplitudeEquations& equations) {
  const double h = equations.quadratic;
  const double g = equations.cubic;
  const double cross = equations.cross;
  std::vector<StablePattern> patterns;
  if (!(g > 0) || !(g + 2 * cross > 0)) return patterns;
  const double per_gap = h * h / std::pow(cross - g, 2);
  const std::array hexagons{-h * h / (4 * (g + 2 * cross)),
                            cross > g ? per_gap * (2 * g + cross) : HUGE_VAL};
  if (hexagons[1] > hexagons[0] && h >= 0) patterns.push_back({"spots", hexagons});
  if (hexagons[1] > hexagons[0] && h <= 0) patterns.push_back({"holes", hexagons});
  if (cross > g) patterns.push_back({"stripes", {per_gap * g, HUGE_VAL}});
  return patterns;
}

}  // namespace ecotone
