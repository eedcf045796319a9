#include "grid/fields.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <new>

#include "support/parallel.hpp"

namespace ecotone {
namespace {

std::size_t round_up(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit * unit;
}

// An odd number of cache lines, so that successive rows or fields fall in different cache sets.
std::size_t odd_lines(std::size_t count) { return round_up(count, Layout::line) | Layout::line; }

// Pairwise, so that the error grows with the logarithm of the count.
double pairwise_sum(std::span<const double> values) {
  if (const std::size_t half = values.size() / 2; half > 128) {
    return pairwise_sum(values.first(half)) + pairwise_sum(values.subspan(half));
  }
  std::array<double, 8> partial{};
  std::size_t i = 0;
  for (; i + partial.size() <= values.size(); i += partial.size()) {
    for (std::size_t lane = 0; lane < partial.size(); ++lane) partial[lane] += values[i + lane];
  }
  double sum = 0;
  for (; i < values.size(); ++i) sum += values[i];
  for (const double part : partial) sum += part;
  return sum;
}

}  // namespace

Layout::Layout(const Grid& grid)
    : columns(grid.columns()),
      rows(grid.rows()),
      is_banded(grid.axes.size() == 2),
      stride(odd_lines(columns)),
      field_size(odd_lines(stride * (is_banded ? round_up(rows, band_rows) : 1))) {}

std::vector<Patch> Layout::patches() const {
  constexpr std::size_t run = 2048;
  std::vector<Patch> all;
  if (is_banded) {
    for (std::size_t row = 0; row < rows; row += band_rows) {
      const std::size_t height = std::min(band_rows, rows - row);
      all.push_back({{0, row}, columns, height, row * stride, height * stride});
    }
  } else {
    for (std::size_t column = 0; column < columns; column += run) {
      const std::size_t width = std::min(run, columns - column);
      all.push_back({{column, 0}, width, 1, column, width});
    }
  }
  return all;
}

AlignedArray::AlignedArray(std::size_t size) : values_(nullptr, &std::free) {
  // A sweep down the columns touches a new small page with every row, so ask for huge ones.
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  const std::size_t bytes = std::max<std::size_t>(size, 1) * sizeof(double);
  const std::size_t alignment = bytes >= huge_page ? huge_page : Layout::line * sizeof(double);
  values_.reset(static_cast<double*>(std::aligned_alloc(alignment, round_up(bytes, alignment))));
  if (!values_) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(data(), bytes, MADV_HUGEPAGE);
#endif
  std::memset(data(), 0, bytes);
}

std::vector<double> integrate(const Fields& fields, const Grid& grid, int threads) {
  std::vector<double> totals;
  std::vector<double> row_sums(grid.rows());
  for (std::size_t field = 0; field < fields.count(); ++field) {
    parallel_for(row_sums.size(), threads, [&](std::size_t row, int /*thread*/) {
      row_sums[row] = pairwise_sum(fields.row(field, row));
    });
    totals.push_back(pairwise_sum(row_sums) * grid.cell_volume());
  }
  return totals;
}

}  // namespace ecotone
