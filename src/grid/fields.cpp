#include "grid/fields.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <new>

#include "support/operating_system.hpp"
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

std::vector<Tile> Layout::tiles() const {
  constexpr std::size_t run = 2048;
  std::vector<Tile> all;
  if (is_banded) {
    for (std::size_t row = 0; row < rows; row += band_rows) {
      const std::size_t height = std::min(band_rows, rows - row);
      all.push_back({{0, row}, columns, height, row * stride, height * stride, all.size()});
    }
  } else {
    for (std::size_t column = 0; column < columns; column += run) {
      const std::size_t width = std::min(run, columns - column);
      all.push_back({{column, 0}, width, 1, column, width, all.size()});
    }
  }
  return all;
}

void AlignedArray::Release::operator()(void* block) const {
  if (mapped_bytes > 0) {
    munmap(block, mapped_bytes);
  } else {
    std::free(block);
  }
}

AlignedArray::AlignedArray(std::size_t size) : block_(nullptr, {0}) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  const std::size_t bytes = round_up(std::max<std::size_t>(size, 1), Layout::line) * sizeof(double);
  if (bytes < huge_page) {
    block_.reset(std::aligned_alloc(Layout::line * sizeof(double), bytes));
    if (!block_) throw std::bad_alloc();
    values_ = static_cast<double*>(std::memset(block_.get(), 0, bytes));
    return;
  }
  // Fresh pages are zeroed as each is first touched, by the thread that will work on it.
  std::size_t room = bytes + huge_page;
  void* first = mmap(nullptr, room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (first == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  block_ = {first, {room}};
  values_ = static_cast<double*>(std::align(huge_page, bytes, first, room));
  // A sweep down the columns would otherwise touch a page in each row.
  prefer_huge_pages(values_, bytes);
}

double integrate(const Fields& fields, std::size_t field, const Grid& grid, int threads) {
  std::vector<double> parts(grid.is_radial() ? grid.columns() : grid.rows());
  if (grid.is_radial()) {
    for (std::size_t k = 0; k < parts.size(); ++k)
      parts[k] = fields[field][k] * grid.cell_volume({k, 0});
    return pairwise_sum(parts);
  }
  parallel_for(parts.size(), threads, [&](std::size_t row, int /*thread*/) {
    parts[row] = pairwise_sum(fields.row(field, row));
  });
  if (grid.cut_cells) {
    for (const auto& [index, cell] : *grid.cut_cells) {
      const std::size_t row = index / grid.columns();
      parts[row] += (cell.volume - 1) * fields.row(field, row)[index % grid.columns()];
    }
  }
  return pairwise_sum(parts) * grid.cell_volume();
}

std::vector<double> integrate(const Fields& fields, const Grid& grid, int threads) {
  std::vector<double> totals(fields.count());
  for (std::size_t i = 0; i < totals.size(); ++i) totals[i] = integrate(fields, i, grid, threads);
  return totals;
}

}  // namespace ecotone
