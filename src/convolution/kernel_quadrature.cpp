#include "convolution/kernel_quadrature.hpp"

#include <fmt/format.h>

#include "ecotone/support/errors.hpp"
#include "expression/term.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// Gauss's rule of five points on [-1, 1].
constexpr std::array gauss_places{-0.906179845938664, -0.5384693101056831, 0.0, 0.5384693101056831,
                                  0.906179845938664};
constexpr std::array gauss_weights{0.23692688505618908, 0.47862867049936647, 0.5688888888888889,
                                   0.47862867049936647, 0.23692688505618908};

template <class Use>
void visit_gauss_points(Interval span, const Use& use) {
  const double half = span.width() / 2;
  for (std::size_t k = 0; k < gauss_places.size(); ++k)
    use(span.middle() + half * gauss_places[k], half * gauss_weights[k]);
}

double reach_in(const Graph& graph, const SpatialKernel& kernel, const SymbolValues& parameters) {
  Evaluator reach(graph, graph.symbols_in({kernel.reach}), {kernel.reach});
  reach.bind(parameters);
  return std::abs(reach({}).front());  // A branch may step just past a range that ends at 0.
}

Interval within(Interval span, double radius) {
  return {std::max(span.low, -radius), std::min(span.high, radius)};
}

// The middle is a break, since many shapes have a cusp there.
std::vector<double> ends_of(Interval span) {
  return {span.low, std::clamp(0.0, span.low, span.high), span.high};
}

}  // namespace

KernelQuadrature::KernelQuadrature(Graph graph, const SpatialKernel& kernel,
                                   const SymbolValues& parameters)
    : kernel_(kernel),
      values_(parameters),
      reach_(reach_in(graph, kernel, parameters)),
      shape_(graph, graph.symbols_after(kernel.offsets, kernel.shape), {kernel.shape}) {
  if (!std::isfinite(reach_)) refuse();
  shape_.bind(parameters);
  // A search takes no negative values, so it counts from one edge.
  const Term from_the_edge = new_symbol(graph);
  for (const Switch& found : switches_in(graph, {kernel.shape})) {
    for (std::size_t axis = 0; axis < kernel.offsets.size(); ++axis) {
      if (!graph.depends_on({found.gap}, {kernel.offsets[axis]})) continue;
      Switch sought = found;
      sought.gap =
          graph.substitute({found.gap}, {kernel.offsets[axis]}, {(from_the_edge - reach_).node})[0];
      searches_[axis].emplace_back(graph, sought, from_the_edge.node);
    }
  }
}

void KernelQuadrature::refuse() const {
  throw InputError(fmt::format(
      "kernels.{} has no integral: its shape is undefined, or grows too fast, somewhere within its "
      "reach; look for a division by zero, or the log or root of a negative number",
      kernel_.name));
}

void KernelQuadrature::require_scalable(double integral, double gross) const {
  constexpr double cancelled = 1e-7;
  if (integral > cancelled * gross) return;
  throw InputError(fmt::format(
      "the integral of kernels.{} is {}, so it cannot be scaled to 1; {}", kernel_.name,
      integral < -cancelled * gross ? "negative" : "zero",
      gross > 0 ? "make two kernels of its positive and negative parts, and subtract their terms"
                : "give it a shape that is positive over some part of its reach"));
}

void KernelQuadrature::add_breaks(std::size_t axis, double other, Interval span,
                                  std::vector<double>& breaks) {
  constexpr std::size_t most_breaks = 2000;
  if (kernel_.offsets.size() > 1) values_.set(kernel_.offsets[1 - axis], other);
  for (SwitchSearch& search : searches_[axis]) {
    search.bind(values_);
    for (auto change = search.next_change(span.low + reach_, span.high + reach_); change;
         change = search.next_change(*change, span.high + reach_)) {
      breaks.push_back(std::clamp(*change - reach_, span.low, span.high));
      if (breaks.size() > most_breaks) refuse();
    }
  }
}

double KernelQuadrature::integrate(std::vector<double> breaks,
                                   const std::function<double(double)>& integrand,
                                   const std::function<void(double, double)>& visit) {
  constexpr double tolerance = 1e-9;
  constexpr int deepest = 400;
  constexpr std::size_t most_evaluations = 20'000'000;
  struct Piece {
    Interval span;
    double integral;
    int depth;
  };
  double size = 0;
  const auto piece_of = [&](Interval span, int depth) {
    double sum = 0;
    double gross = 0;
    visit_gauss_points(span, [&](double place, double weight) {
      const double share = weight * integrand(place);
      sum += share;
      gross += std::abs(share);
    });
    if (!std::isfinite(sum) || depth > deepest || evaluations_ > most_evaluations) refuse();
    size = std::max(size, gross);
    return Piece{span, sum, depth};
  };

  std::ranges::sort(breaks);
  // A switch at a break that is known already leaves a sliver of round-off.
  const double sliver = 1e-14 * reach_;
  std::vector<Piece> pending;
  for (std::size_t k = 1, first = 0; k < breaks.size(); ++k) {
    if (breaks[k] - breaks[first] > sliver)
      pending.push_back(piece_of({breaks[first], breaks[k]}, 0));
    if (breaks[k] - breaks[first] > sliver || breaks[k] == 0) first = k;
  }
  double integral = 0;
  while (!pending.empty()) {
    const auto [span, whole, depth] = pending.back();
    pending.pop_back();
    Piece lower = piece_of({span.low, span.middle()}, depth + 1);
    Piece upper = piece_of({span.middle(), span.high}, depth + 1);
    if (std::abs(lower.integral + upper.integral - whole) > tolerance * size + tiny) {
      if (std::abs(lower.integral) > std::abs(upper.integral)) std::swap(lower, upper);
      pending.insert(pending.end(), {lower, upper});
      continue;
    }
    integral += lower.integral + upper.integral;
    if (!visit) continue;
    visit_gauss_points(lower.span, visit);
    visit_gauss_points(upper.span, visit);
  }
  return integral;
}

double KernelQuadrature::height_at(double x) const {
  return std::sqrt(std::max((reach_ - x) * (reach_ + x), 0.0));
}

double KernelQuadrature::along(Interval xs, double y, const Visitor& visit) {
  xs = within(xs, height_at(y));
  if (!(xs.width() > 0)) return 0;
  if (kernel_.offsets.size() == 1) evaluations_ = 0;
  std::vector<double> breaks = ends_of(xs);
  add_breaks(0, y, xs, breaks);
  const auto shape_at = [&](double x) {
    ++evaluations_;
    const std::array offsets{x, y};
    return shape_(std::span(offsets).first(kernel_.offsets.size())).front();
  };
  if (!visit) return integrate(breaks, shape_at, {});
  return integrate(breaks, shape_at,
                   [&](double x, double weight) { visit(x, y, weight * shape_at(x)); });
}

double KernelQuadrature::over(Interval xs, Interval ys, const Visitor& visit) {
  ys = within(ys, height_at(xs.least_magnitude()));
  if (!(ys.width() > 0)) return 0;
  evaluations_ = 0;
  std::vector<double> breaks = ends_of(ys);
  for (const double x : ends_of(xs)) {
    for (const double y : {-height_at(x), height_at(x)}) {
      if (ys.contains(y)) breaks.push_back(y);
    }
    add_breaks(1, x, ys, breaks);
  }
  const auto on_a_line = [&](double y) { return along(xs, y); };
  if (!visit) return integrate(breaks, on_a_line, {});
  return integrate(breaks, on_a_line, [&](double y, double weight) {
    along(xs, y, [&](double x, double /*y*/, double share) { visit(x, y, weight * share); });
  });
}

}  // namespace ecotone
