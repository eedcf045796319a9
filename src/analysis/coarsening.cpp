#include "analysis/coarsening.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace ecotone {
namespace {

// Lagrange's polynomial through the nearest values of habitat, halfway from `left` to the next.
double value_between(std::span<const double> line, std::size_t left, std::size_t points) {
  if (std::isnan(line[left]) || std::isnan(line[left + 1]) || line[left] == line[left + 1])
    return std::isnan(line[left]) ? line[left + 1] : line[left];
  std::size_t first = left;
  std::size_t last = left + 1;
  for (std::size_t tries = 0; tries < 2 * points && last - first + 1 < points; ++tries) {
    if (tries % 2 == 0 && first > 0 && !std::isnan(line[first - 1])) --first;
    if (tries % 2 == 1 && last + 1 < line.size() && !std::isnan(line[last + 1])) ++last;
  }
  double value = 0;
  for (std::size_t j = first; j <= last; ++j) {
    double weight = 1;
    for (std::size_t k = first; k <= last; ++k) {
      const auto node = static_cast<double>(k);
      if (k != j)
        weight *= (static_cast<double>(left) + 0.5 - node) / (static_cast<double>(j) - node);
    }
    value += weight * line[j];
  }
  return value;
}

// It also turns rows into columns, so that a second call does the other axis.
PlainField with_rows_halved(const PlainField& fine, std::size_t points) {
  PlainField turned{fine.rows, fine.columns / 2, std::vector<double>(fine.values.size() / 2)};
  for (std::size_t row = 0; row < fine.rows; ++row) {
    const auto line = std::span(fine.values).subspan(row * fine.columns, fine.columns);
    for (std::size_t pair = 0; pair < turned.rows; ++pair)
      turned.values[pair * fine.rows + row] = value_between(line, 2 * pair, points);
  }
  return turned;
}

}  // namespace

PlainField coarsened(PlainField fine, std::size_t axes, bool are_means) {
  for (std::size_t axis = 0; axis < axes; ++axis) fine = with_rows_halved(fine, are_means ? 2 : 6);
  if (axes == 1) std::swap(fine.columns, fine.rows);
  return fine;
}

}  // namespace ecotone
