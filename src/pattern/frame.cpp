#include "pattern/frame.hpp"

#include <algorithm>

namespace ecotone {
namespace {

// Each cell of habitat gets the mean of those within `reach` cells along the axis.
void average_along(const Lattice& lattice, Frame& frame, std::size_t axis, std::size_t reach) {
  const std::size_t count = lattice.count(axis);
  const std::size_t stride = lattice.stride(axis);
  reach = std::min(reach, count - 1);
  std::vector<std::array<double, 2>> sums(count + 2 * reach + 1);
  for (const std::size_t first : lattice.lines_along(axis)) {
    for (std::size_t k = 0; k < count + 2 * reach; ++k) {
      const bool is_seen = lattice.is_periodic[axis] || (k >= reach && k < count + reach);
      const double value = is_seen ? frame[first + (k + count - reach) % count * stride] : NAN;
      sums[k + 1] = std::isnan(value) ? sums[k] : std::array{sums[k][0] + value, sums[k][1] + 1};
    }
    for (std::size_t k = 0; k < count; ++k) {
      double& value = frame[first + k * stride];
      const std::array<double, 2>& end = sums[k + 2 * reach + 1];
      if (!std::isnan(value)) value = (end[0] - sums[k][0]) / (end[1] - sums[k][1]);
    }
  }
}

}  // namespace

std::vector<std::size_t> Lattice::lines_along(std::size_t axis) const {
  std::vector<std::size_t> firsts(count(1 - axis));
  for (std::size_t line = 0; line < firsts.size(); ++line) firsts[line] = line * stride(1 - axis);
  return firsts;
}

Frame frame_of(const Fields& fields, std::size_t field, const double* habitat) {
  const Layout& layout = fields.layout();
  Frame frame;
  frame.reserve(layout.rows * layout.columns);
  for (std::size_t row = 0; row < layout.rows; ++row) {
    for (std::size_t column = 0; column < layout.columns; ++column) {
      const std::size_t at = layout.offset({column, row});
      frame.push_back(habitat == nullptr || habitat[at] != 0 ? fields[field][at] : NAN);
    }
  }
  return frame;
}

FrameStatistics statistics_of(const Frame& frame) {
  FrameStatistics all;
  for (const double value : frame) {
    if (std::isnan(value)) continue;
    all.least = std::min(all.least, value);
    all.greatest = std::max(all.greatest, value);
    all.mean += value;
    ++all.cells;
  }
  all.mean /= all.cells;
  for (const double value : frame) {
    if (!std::isnan(value)) all.deviation += (value - all.mean) * (value - all.mean);
  }
  all.deviation = std::sqrt(all.deviation / all.cells);
  return all;
}

double correlation_of(const Frame& a, const Frame& b) {
  const FrameStatistics first = statistics_of(a);
  const FrameStatistics second = statistics_of(b);
  if (first.deviation == 0 || second.deviation == 0) return 1;
  double sum = 0;
  for (std::size_t cell = 0; cell < a.size(); ++cell) {
    if (!std::isnan(a[cell])) sum += (a[cell] - first.mean) * (b[cell] - second.mean);
  }
  return sum / first.cells / first.deviation / second.deviation;
}

// Two means over 2n + 1 cells have the variance 2n (n + 1)/3.
Frame smoothed(const Lattice& lattice, Frame frame, double width) {
  for (std::size_t axis = 0; axis < lattice.dimensions(); ++axis) {
    const double cells = width / lattice.spacing(axis);
    const auto reach = static_cast<std::size_t>(std::sqrt(1.5 * cells * cells + 0.25));
    for (int pass = 0; pass < 2 && reach > 0; ++pass) average_along(lattice, frame, axis, reach);
  }
  return frame;
}

std::vector<int> pieces_of(const Lattice& lattice, const Frame& frame, double level,
                           bool is_above) {
  std::vector<int> pieces(frame.size());
  std::vector<std::size_t> pending;
  int count = 0;
  const auto take = [&](std::size_t cell, int piece) {
    if (pieces[cell] != 0 || !(is_above ? frame[cell] >= level : frame[cell] < level)) return false;
    pieces[cell] = piece;
    pending.push_back(cell);
    return true;
  };
  for (std::size_t first = 0; first < frame.size(); ++first) {
    if (take(first, count + 1)) ++count;
    while (!pending.empty()) {
      const std::size_t cell = pending.back();
      pending.pop_back();
      for (std::size_t side = 0; side < 2 * lattice.dimensions(); ++side) {
        if (const auto next = lattice.beside(cell, side / 2, side % 2 == 0 ? -1 : 1))
          take(*next, count);
      }
    }
  }
  return pieces;
}

}  // namespace ecotone
