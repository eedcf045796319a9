// The history over the longest delay is a polynomial through Chebyshev's points, which makes its
// evolution a matrix (Breda, Maset and Vermiglio). Newton's method then refines that matrix's
// eigenvalues.
#include "analysis/roots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

// Added to a distance, this fraction of the delay lets a time lie on a collocation point.
constexpr double point_width = 1e-200;
// Newton's method ends at this relative change in a root.
constexpr double root_precision = 1e-11;

double longest_delay_of(const Linearisation& linear) {
  return *std::max_element(linear.delays.begin(), linear.delays.end());
}

// At a root, the delayed terms must be able to cancel the rest: this is 1 or more.
double loop_gain(const Linearisation& linear, Complex root) {
  ComplexMatrix rest = -linear.present.cast<Complex>();
  rest.diagonal().array() += root;
  ComplexMatrix sum = ComplexMatrix::Zero(rest.rows(), rest.cols());
  for (std::size_t k = 0; k < linear.delays.size(); ++k) {
    const ComplexMatrix term = solve_complex(rest, linear.delayed[k].cast<Complex>()) *
                               std::exp(-root.real() * linear.delays[k]);
    sum += linear.delays.size() == 1 ? term : term.cwiseAbs().cast<Complex>();
  }
  return spectral_radius(sum);
}

// How many points resolve every root to the right of `least`.
double points_for(const Linearisation& linear, double least) {
  const double delay = longest_delay_of(linear);
  std::vector<double> lines{least};
  double reach = 0;
  for (const Complex pole : eigenvalues_of(linear.present)) {
    if (pole.real() > least) lines.push_back(pole.real());
    if (pole.real() > least || !(loop_gain(linear, {least, pole.imag()}) < 1))
      reach = std::max(reach, std::abs(pole.imag()));
  }
  const double highest = linear.greatest_rate() * std::exp(std::clamp(-least * delay, 0.0, 30.0));
  for (const double line : lines) {
    for (double frequency = highest; frequency > std::max(reach, 2 / delay);) {
      const double lower = frequency / 1.25;
      if (!(loop_gain(linear, {line, lower}) < 1)) reach = frequency;
      frequency = lower;
    }
  }
  return std::ceil(9 + 0.65 * reach * delay);
}

Matrix generator_of(const Linearisation& linear, Index points) {
  const Index count = linear.present.rows();
  const double delay = longest_delay_of(linear);
  Column times(points);
  Column weights(points);  // They are those of barycentric interpolation.
  for (Index j = 0; j < points; ++j) {
    times[j] =
        delay *
        (std::cos(std::numbers::pi * static_cast<double>(j) / static_cast<double>(points - 1)) -
         1) /
        2;
    weights[j] = (j % 2 == 0 ? 1 : -1) * (j == 0 || j + 1 == points ? 0.5 : 1);
  }
  Matrix generator = Matrix::Zero(count * points, count * points);
  for (Index i = 1; i < points; ++i) {
    for (Index j = 0; j < points; ++j) {
      if (j == i) continue;
      const double slope = weights[j] / weights[i] / (times[i] - times[j]);
      generator.block(i * count, j * count, count, count).diagonal().array() += slope;
      generator.block(i * count, i * count, count, count).diagonal().array() -= slope;
    }
  }
  generator.topLeftCorner(count, count) = linear.present;
  for (std::size_t k = 0; k < linear.delays.size(); ++k) {
    Column shares = weights.array() / ((-linear.delays[k] - times.array()) + point_width * delay);
    shares /= shares.sum();
    for (Index j = 0; j < points; ++j)
      generator.block(0, j * count, count, count) += shares[j] * linear.delayed[k];
  }
  return generator;
}

// Nothing, for an eigenvalue of the matrix that is no root.
std::optional<Complex> refine_root(const Linearisation& linear, Complex guess) {
  const double scale = std::min(std::abs(guess) + 1 / longest_delay_of(linear),
                                10 * (std::abs(guess) + linear.greatest_rate()));
  Complex root = guess;
  for (int iteration = 0; iteration < 30 && std::abs(root - guess) < 0.02 * scale; ++iteration) {
    const ComplexMatrix matrix = linear.characteristic_matrix(root);
    if (!matrix.allFinite()) return std::nullopt;
    const Complex change = 1.0 / solve_complex(matrix, linear.characteristic_slope(root)).trace();
    if (!std::isfinite(std::abs(change))) return root;  // The matrix is exactly singular.
    root -= change;
    if (std::abs(change) < root_precision * scale) return root;
  }
  return std::nullopt;
}

Roots roots_with(const Linearisation& linear, double points, std::size_t certain) {
  Roots roots;
  std::size_t stable = 0;
  const Roots guesses = eigenvalues_of(generator_of(linear, static_cast<Index>(points)));
  for (const Complex guess : guesses) {
    if (stable > certain + 1) break;
    const auto root = guess.imag() < 0 ? std::nullopt : refine_root(linear, guess);
    if (!root) continue;
    roots.emplace_back(root->real(), guess.imag() > 0 ? root->imag() : 0);
    if (guess.imag() > 0) roots.push_back(std::conj(*root));
    if (root->real() < 0) ++stable;
  }
  sort_roots(roots);
  return roots;
}

}  // namespace

Roots rightmost_roots(const Linearisation& linear, std::size_t certain) {
  if (linear.delays.empty()) return eigenvalues_of(linear.present);
  if (!std::isfinite(linear.greatest_rate())) return {};
  const double most_points = std::max(1200 / static_cast<double>(linear.present.rows()), 12.0);
  double points = points_for(linear, -0.05 / longest_delay_of(linear));
  if (points > most_points) {
    throw NumericalError(fmt::format(
        "A delay of {} spans so many oscillations that its eigenvalues would take {} points, and "
        "the limit is {}. Use a shorter delay.",
        longest_delay_of(linear), points, std::floor(most_points)));
  }
  Roots roots = roots_with(linear, points, certain);
  for (int round = 0; round < 2 && certain > 0 && !roots.empty(); ++round) {
    const double needed = std::min(
        points_for(linear, roots[std::min(certain, roots.size()) - 1].real()), most_points / 6);
    if (needed <= points) break;
    points = std::min(needed, 4 * points);
    roots = roots_with(linear, points, certain);
  }
  return roots;
}

}  // namespace ecotone
