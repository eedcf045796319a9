#include "dispersal/series_sweep.hpp"

#include "problem/fourth_order.hpp"

namespace ecotone {

namespace {

// The w of so many rows at either edge of a band needs the next band.
constexpr std::size_t edge_rows = 2;

}  // namespace

SeriesSweep::SeriesSweep(const Grid& grid, std::size_t axis, const AxisEnds& ends, bool is_signed,
                         int threads)
    : loops_(vector_loops_for(chosen_instruction_set())),
      layout_(grid),
      cells_(grid.axes[axis].cells),
      ends_(ends),
      limit_(is_signed ? HUGE_VAL : fourth_order::greatest_correction),
      shared_rows_(axis == 0 ? 1 : 2 * edge_rows * layout_.tiles().size() * layout_.stride) {
  ECOTONE_ASSERT(cells_ >= fourth_order::reach);
  for (int thread = 0; thread < (layout_.is_banded ? threads : 1); ++thread) {
    scratch_.emplace_back(axis == 0 ? 2 * (layout_.stride + 2 * Layout::line)
                                    : Layout::band_rows * layout_.stride);
  }
}

// A wall is a mirror, and an absorbing end is one that changes the sign.
SeriesSweep::Image SeriesSweep::image_of(std::size_t cell, int shift) const {
  const auto count = static_cast<std::ptrdiff_t>(cells_);
  const std::ptrdiff_t place = static_cast<std::ptrdiff_t>(cell) + shift;
  const auto image = [](std::ptrdiff_t index, double sign) {
    return Image{static_cast<std::size_t>(index), sign};
  };
  if (place >= 0 && place < count) return image(place, 1);
  const Boundary::Kind kind = ends_[place < 0 ? 0 : 1].kind;
  if (kind == Boundary::Kind::periodic) return image(place < 0 ? place + count : place - count, 1);
  return image(place < 0 ? -1 - place : 2 * count - 1 - place,
               kind == Boundary::Kind::fixed_value ? -1 : 1);
}

void SeriesSweep::fill_ghosts(double* line) const {
  for (const int shift : {-2, -1, 1, 2}) {
    const std::size_t end = shift < 0 ? 0 : cells_ - 1;
    const auto [cell, sign] = image_of(end, shift);
    (line + end)[shift] = sign * line[cell];
  }
}

void SeriesSweep::step_rows(double* field, std::size_t first, std::size_t rows, int thread) {
  double* const u = scratch_[thread].data() + Layout::line;
  double* const w = u + layout_.stride + 2 * Layout::line;
  for (std::size_t row = first; row < first + rows; ++row) {
    double* values = field + row * layout_.stride;
    std::copy_n(values, cells_, u);
    fill_ghosts(u);
    loops_.correct_density({{u - 2, u - 1, u, u + 1, u + 2}, {1, 1, 1, 1, 1}}, weights_[0], limit_,
                           w, cells_);
    fill_ghosts(w);
    loops_.add_second_difference({{w - 1, w, w + 1}, {1, 1, 1}}, weights_[1], values, cells_);
  }
}

double* SeriesSweep::shared_row(std::size_t row) const {
  const std::size_t band = row / Layout::band_rows;
  const std::size_t below = row % Layout::band_rows;
  const std::size_t above = std::min((band + 1) * Layout::band_rows, cells_) - 1 - row;
  if (below >= edge_rows && above >= edge_rows) return nullptr;
  const std::size_t slot = below < edge_rows ? below : edge_rows + above;
  return shared_rows_.data() + (2 * edge_rows * band + slot) * layout_.stride;
}

void SeriesSweep::correct_row(const double* field, std::size_t row, double* to) const {
  Neighbours<5> u{};
  for (int k = 0; k < 5; ++k) {
    const auto [cell, sign] = image_of(row, k - 2);
    u.values[k] = field + cell * layout_.stride;
    u.signs[k] = sign;
  }
  loops_.correct_density(u, weights_[0], limit_, to, layout_.columns);
}

void SeriesSweep::share_edges(const double* field, const Tile& band) {
  for (std::size_t row = band.first.row; row < band.first.row + band.rows; ++row) {
    if (double* shared = shared_row(row)) correct_row(field, row, shared);
  }
}

void SeriesSweep::step_band(double* field, const Tile& band, int thread) {
  const std::size_t first = band.first.row;
  const auto corrected = [&](std::size_t row) {
    double* shared = shared_row(row);
    return shared != nullptr ? shared : scratch_[thread].data() + (row - first) * layout_.stride;
  };
  // A row changes as soon as no other needs it, while it is in the nearest cache.
  for (std::size_t ahead = first + edge_rows; ahead < first + band.rows + edge_rows; ++ahead) {
    if (ahead + edge_rows < first + band.rows) correct_row(field, ahead, corrected(ahead));
    const std::size_t row = ahead - edge_rows;
    const Image below = image_of(row, -1);
    const Image above = image_of(row, 1);
    loops_.add_second_difference({{corrected(below.cell), corrected(row), corrected(above.cell)},
                                  {below.sign, 1, above.sign}},
                                 weights_[1], field + row * layout_.stride, layout_.columns);
  }
}

}  // namespace ecotone
