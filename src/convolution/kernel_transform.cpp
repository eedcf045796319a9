#include "convolution/kernel_transform.hpp"

#include <numbers>

#include "expression/term.hpp"

namespace ecotone {
namespace {

// A wave may turn by so many radians over a panel of the rule, and over the whole reach.
constexpr double turn_in_a_panel = 2;
constexpr double greatest_turn = 512;
constexpr double greatest_turn_on_a_lattice = 64;
constexpr Index lattice_points = 88;

// In a plane a radial kernel is integrated ring by ring.
KernelQuadrature quadrature_for(Graph graph, SpatialKernel kernel, const SymbolValues& parameters) {
  if (kernel.is_radial && kernel.offsets.size() > 1) {
    const Term shape =
        substituted({&graph, kernel.shape}, {kernel.offsets[1]}, {graph.constant(0)});
    kernel.shape = (Term{&graph, kernel.offsets[0]} * shape).node;
    kernel.offsets.pop_back();
  }
  return {std::move(graph), kernel, parameters};
}

}  // namespace

KernelTransform::KernelTransform(const Graph& graph, const SpatialKernel& kernel,
                                 const SymbolValues& parameters)
    : quadrature_(quadrature_for(graph, kernel, parameters)),
      is_radial_(kernel.is_radial),
      is_in_a_plane_(kernel.offsets.size() > 1) {}

double KernelTransform::greatest_k() const {
  return (is_in_a_plane_ && !is_radial_ ? greatest_turn_on_a_lattice : greatest_turn) / reach();
}

const KernelTransform::Rule& KernelTransform::rule_for(double k) {
  int panels = 8;
  while (panels * turn_in_a_panel < k * reach()) panels *= 2;
  if (rules_.contains(panels)) return rules_.at(panels);
  Rule rule;
  double integral = 0;
  double gross = 0;
  const auto keep = [&](double x, double /*y*/, double share) {
    rule.emplace_back(x, share);
    integral += rule.back().second;
    gross += std::abs(rule.back().second);
  };
  const double width = reach() / panels;
  for (int panel = is_radial_ ? 0 : -panels; panel < panels; ++panel)
    quadrature_.along({panel * width, (panel + 1) * width}, 0, keep);
  quadrature_.require_scalable(integral, gross);
  for (auto& [place, share] : rule) share /= integral;
  return rules_[panels] = std::move(rule);
}

// A wave is as good as its polynomial through Chebyshev's points, so each point of the rule can
// hand its share to those.
void KernelTransform::project_onto_a_lattice() {
  constexpr int panels = 24;
  constexpr double point_width = 1e-200;
  const Column angles = std::numbers::pi / lattice_points *
                        Column::LinSpaced(lattice_points, 0.5, lattice_points - 0.5);
  lattice_ = reach() * angles.array().cos();
  Column barycentric = angles.array().sin();
  for (Index k = 1; k < lattice_points; k += 2) barycentric[k] = -barycentric[k];
  const auto parts_at = [&](double place) -> Column {
    const Column parts = barycentric.array() / (place - lattice_.array() + point_width * reach());
    return parts / parts.sum();
  };

  std::map<double, Column> on_lines;
  double gross = 0;
  const auto keep = [&](double x, double y, double share) {
    on_lines.try_emplace(y, Column::Zero(lattice_points)).first->second += share * parts_at(x);
    gross += std::abs(share);
  };
  const auto span_of = [&](int panel) {
    return Interval{panel * reach() / panels, (panel + 1) * reach() / panels};
  };
  for (int up = -panels; up < panels; ++up) {
    for (int across = -panels; across < panels; ++across)
      quadrature_.over(span_of(across), span_of(up), keep);
  }
  shares_.setZero(lattice_points, lattice_points);
  for (const auto& [y, along_x] : on_lines) shares_.noalias() += along_x * parts_at(y).transpose();
  quadrature_.require_scalable(shares_.sum(), gross);
  shares_ /= shares_.sum();
}

Complex KernelTransform::at(double k, double angle) {
  if (reach() == 0) return 1;
  if (k > greatest_k()) return 0;
  Complex sum = 0;
  if (is_in_a_plane_ && !is_radial_) {
    if (shares_.size() == 0) project_onto_a_lattice();
    ComplexColumn along_x(lattice_points);
    for (Index i = 0; i < lattice_points; ++i)
      along_x[i] = std::polar(1.0, -k * std::cos(angle) * lattice_[i]);
    for (Index j = 0; j < lattice_points; ++j) {
      sum += std::polar(1.0, -k * std::sin(angle) * lattice_[j]) *
             Complex(shares_.col(j).dot(along_x.real()), shares_.col(j).dot(along_x.imag()));
    }
    return sum;
  }
  for (const auto& [place, share] : rule_for(k)) {
    if (is_radial_) {
      sum += share * (is_in_a_plane_ ? j0(k * place) : std::cos(k * place));
    } else {
      sum += share * std::polar(1.0, -k * std::cos(angle) * place);
    }
  }
  return sum;
}

}  // namespace ecotone
