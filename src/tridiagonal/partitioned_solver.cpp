// The row of interface k, which lies between bands k - 1 and k:
//
//   (1 + q_last + p_first) s_k - link_{k-1} s_{k-1} - link_k s_{k+1} = edge_last - edge_first
#include "tridiagonal/partitioned_solver.hpp"

#include <algorithm>

namespace ecotone {

void InterfaceCorrection::apply(const double* from, double* to, Stretch stretch,
                                const Layout& layout, const VectorLoops& loops) const {
  if (amounts.empty()) {
    if (from != to) std::copy_n(from + stretch.offset, stretch.length, to + stretch.offset);
    return;
  }
  const std::size_t end = stretch.offset + stretch.length;
  for (std::size_t at = stretch.offset, row = at / layout.stride; at < end; ++row) {
    const std::size_t column = at - row * layout.stride;
    const std::size_t count = std::min(layout.stride - column, end - at);
    const double* below = &amounts[row / Layout::band_rows * layout.stride + column];
    loops.add_two(from + at, to + at, count, {from_below[row], -from_above[row]},
                  {below, below + layout.stride});
    at += count;
  }
}

PartitionedSolver::PartitionedSolver(const Layout& layout, const AxisEnds& ends)
    : layout_(layout),
      ends_(ends),
      bands_((layout.rows - 1) / Layout::band_rows + 1),
      from_below_(layout.rows),
      from_above_(layout.rows),
      edges_(2 * bands_ * layout.stride) {}

std::size_t PartitionedSolver::kind_of(std::size_t band) const {
  if (band + 1 == bands_) return 0;
  return band == 0 ? 1 : 2;
}

std::size_t PartitionedSolver::last_row(std::size_t band) const {
  return std::min((band + 1) * Layout::band_rows, layout_.rows) - 1;
}

double PartitionedSolver::diagonal(std::size_t interface) const {
  return 1 + from_above_[last_row((interface + bands_ - 1) % bands_)] +
         from_below_[interface * Layout::band_rows];
}

void PartitionedSolver::factorise(double a, double c) {
  edge_weight_ = a > 0 ? c / a : 1;
  for (std::size_t band = 0; band < bands_; ++band) {
    const std::size_t first = band * Layout::band_rows;
    const std::size_t rows = last_row(band) + 1 - first;
    LineStep& step = steps_[kind_of(band)];
    if (band < 2 || band + 1 == bands_) {
      AxisEnds walls{};
      if (band == 0 && ends_[0].kind != Boundary::Kind::periodic) walls[0] = ends_[0];
      if (band + 1 == bands_ && ends_[1].kind != Boundary::Kind::periodic) walls[1] = ends_[1];
      step.factorise(rows, walls, a, c);
    }
    step.respond(1, 0, &from_below_[first]);
    step.respond(0, 1, &from_above_[first]);
  }
  factorise_reduced_system();
}

void PartitionedSolver::factorise_reduced_system() {
  inverse_pivots_.assign(bands_, 0);
  for (std::size_t k = 1; k < bands_; ++k) {
    inverse_pivots_[k] = 1 / (diagonal(k) - link(k - 1) * link(k - 1) * inverse_pivots_[k - 1]);
  }
  if (ends_[0].kind != Boundary::Kind::periodic) return;
  wrap_.assign(bands_ + 1, 1);
  for (std::size_t k = 1; k < bands_; ++k)
    wrap_[k] = link(k - 1) * wrap_[k - 1] * inverse_pivots_[k];
  for (std::size_t k = bands_; --k > 0;) wrap_[k] += link(k) * inverse_pivots_[k] * wrap_[k + 1];
  wrap_inverse_pivot_ =
      1 / (diagonal(0) - link(0) * wrap_[1] - link(bands_ - 1) * wrap_[bands_ - 1]);
}

Band PartitionedSolver::band(std::size_t index, double* field, const LineStep& along_x,
                             const InterfaceCorrection& deferred) {
  double* edges = edges_.data() + 2 * index * layout_.stride;
  return {.values = field + index * Layout::band_rows * layout_.stride,
          .stride = layout_.stride,
          .along_x = along_x,
          .along_y = steps_[kind_of(index)],
          .edges = {edges, edges + layout_.stride},
          .edge_weight = edge_weight_,
          .wanted_next = deferred.amounts.empty()
                             ? edges
                             : &deferred.amounts[std::min(index + 2, bands_) * layout_.stride]};
}

void PartitionedSolver::open(InterfaceCorrection& correction) const {
  const std::size_t size = (bands_ + 1) * layout_.stride;
  if (!correction.room) correction.room.emplace(size);
  correction.amounts = {correction.room->data(), size};
  correction.from_below = from_below_;
  correction.from_above = from_above_;
}

void PartitionedSolver::solve(InterfaceCorrection& correction, std::size_t first_column,
                              std::size_t width, const VectorLoops& loops) const {
  const auto amount = [&](std::size_t k) {
    return &correction.amounts[k * layout_.stride + first_column];
  };
  const auto edge = [&](std::size_t k) {
    return edges_.data() + k * layout_.stride + first_column;
  };
  const auto add = [&](double* to, double weight, const double* term) {
    loops.add_two(to, to, width, {weight, 0}, {term, term});
  };

  std::fill_n(amount(0), width, 0);
  std::fill_n(amount(bands_), width, 0);
  for (std::size_t k = 1; k < bands_; ++k) {
    loops.eliminate_interface({edge(2 * k - 1), edge(2 * k)}, amount(k), layout_.stride, width,
                              {inverse_pivots_[k], inverse_pivots_[k] * link(k - 1)});
  }
  for (std::size_t k = bands_; --k > 0;)
    add(amount(k), link(k) * inverse_pivots_[k], amount(k + 1));
  if (wrap_.empty()) return;

  loops.add_two(edge(2 * bands_ - 1), amount(0), width, {-1, 0}, {edge(0), amount(bands_)});
  if (bands_ > 1) {
    loops.add_two(amount(0), amount(0), width, {link(0), link(bands_ - 1)},
                  {amount(1), amount(bands_ - 1)});
  }
  add(amount(bands_), wrap_inverse_pivot_, amount(0));
  std::fill_n(amount(0), width, 0);
  for (std::size_t k = 0; k < bands_; ++k) add(amount(k), wrap_[k], amount(bands_));
}

}  // namespace ecotone
