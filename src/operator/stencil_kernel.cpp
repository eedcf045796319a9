#include "operator/stencil_kernel.hpp"

#include <algorithm>
#include <utility>

#include "problem/fourth_order.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

constexpr std::size_t margin = Layout::line;
constexpr int furthest = fourth_order::reach;  // No stencil reaches further.

std::size_t whole_lines(std::size_t count) {
  return (count + Layout::line - 1) / Layout::line * Layout::line;
}

}  // namespace

StencilKernel::StencilKernel(const Problem& problem, const Stencil& stencil, const Nodes& outputs,
                             int threads)
    : problem_(problem),
      threads_(threads),
      loops_(vector_loops_for(chosen_instruction_set())),
      layout_(problem.grid),
      tiles_(problem.tiles()),
      reads_(stencil.reads_of(outputs)),
      habitat_field_(stencil.habitat_field()),
      output_count_(outputs.size()),
      kernel_(stencil.graph(),
              {.varying = symbols_of(reads_), .outputs = outputs, .is_stencil = true}),
      ones_(layout_.stride + 2 * margin),
      zeros_(layout_.stride),
      fields_(reads_.size()),
      greatest_(tiles_.size()) {
  std::fill_n(ones_.data(), layout_.stride + 2 * margin, 1);
  for (std::size_t k = 0; k < reads_.size(); ++k) {
    const Read& read = reads_[k];
    ECOTONE_ASSERT(std::abs(read.shift.cells) <= furthest);
    if (read.shift.cells == 0) continue;
    if (read.shift.axis == 1) {
      other_rows_.push_back({k, ghosts_of(read)});
      continue;
    }
    auto line = std::ranges::find_if(lines_, [&](const Line& known) {
      return reads_[known.read].field == read.field &&
             reads_[known.read].shift.wraps == read.shift.wraps;
    });
    if (line == lines_.end()) line = lines_.insert(line, {k, {}, ghosts_of(read)});
    line->reads.push_back(k);
  }
  for (const Tile& tile : tiles_)
    line_length_ = std::max(line_length_, whole_lines(tile.columns) + 2 * margin);
  for (int thread = 0; thread < threads; ++thread) {
    workspaces_.push_back({std::vector<const double*>(reads_.size()),
                           std::vector<double*>(output_count_),
                           AlignedArray(lines_.size() * line_length_)});
  }
}

std::array<std::vector<std::ptrdiff_t>, 2> StencilKernel::ghosts_of(const Read& read) const {
  const std::size_t axis = read.shift.axis;
  std::array<std::vector<std::ptrdiff_t>, 2> ghosts;
  for (const std::size_t side : {0, 1}) {
    const Cell end = Cell{}.with(axis, side * (problem_.grid.axes[axis].cells - 1));
    for (int cells = 1; cells <= furthest; ++cells) {
      const Shift shift{axis, side == 0 ? -cells : cells, read.shift.wraps};
      const auto source =
          static_cast<std::ptrdiff_t>(source_of(end, shift, problem_.grid).along(axis));
      ghosts[side].push_back(read.field == habitat_field_ && !shift.wraps ? outside : source);
    }
  }
  return ghosts;
}

const double* StencilKernel::row_of(std::size_t read, std::ptrdiff_t row) const {
  const double* field = fields_[read];
  return field == nullptr ? ones_.data() + margin
                          : field + row * static_cast<std::ptrdiff_t>(layout_.stride);
}

void StencilKernel::copy_lines(const Tile& tile, std::ptrdiff_t row, Workspace& workspace) const {
  const std::size_t first = tile.first.column;
  const std::size_t begin = first == 0 ? 0 : first - margin;
  const std::size_t end = std::min(first + whole_lines(tile.columns) + margin, layout_.columns);
  double* copy = workspace.lines.data() + margin;
  for (const Line& line : lines_) {
    const double* values = row_of(line.read, row);
    const auto ghost = [&](std::size_t side, std::size_t k) {
      return line.ghosts[side][k] == outside ? 0 : values[line.ghosts[side][k]];
    };
    std::copy(values + begin, values + end, copy - (first - begin));
    for (std::size_t k = 0; k < furthest && first == 0; ++k) *(copy - 1 - k) = ghost(0, k);
    for (std::size_t k = 0; k < furthest && end + k < first + tile.columns + furthest; ++k)
      copy[end - first + k] = ghost(1, k);
    for (const std::size_t read : line.reads)
      workspace.inputs[read] = copy + reads_[read].shift.cells;
    copy += line_length_;
  }
}

double StencilKernel::run_tile(const Tile& tile, std::span<double* const> outputs,
                               Workspace& workspace) const {
  const std::size_t first = tile.first.column;
  const std::size_t length = whole_lines(tile.columns);
  const auto rows = static_cast<std::ptrdiff_t>(layout_.rows);
  const bool has_measure = outputs.size() < output_count_;
  if (has_measure && !workspace.measures)
    workspace.measures.emplace(layout_.is_banded ? Layout::band_rows * layout_.stride
                                                 : line_length_);
  double* const measures = has_measure ? workspace.measures->data() : nullptr;
  const bool meets_a_side = first == 0 || first + length + furthest > layout_.columns;
  for (std::size_t k = 0; k < tile.rows; ++k) {
    const auto row = static_cast<std::ptrdiff_t>(tile.first.row + k);
    for (std::size_t read = 0; read < reads_.size(); ++read)
      workspace.inputs[read] = row_of(read, row) + first;
    for (const auto& [read, ghosts] : other_rows_) {
      std::ptrdiff_t other = row + reads_[read].shift.cells;
      if (other < 0 || other >= rows)
        other = other < 0 ? ghosts[0][-1 - other] : ghosts[1][other - rows];
      workspace.inputs[read] = other == outside ? zeros_.data() : row_of(read, other) + first;
    }
    if (meets_a_side) copy_lines(tile, row, workspace);
    for (const Line& line : meets_a_side ? std::span<const Line>() : lines_) {
      for (const std::size_t read : line.reads) workspace.inputs[read] += reads_[read].shift.cells;
    }
    for (std::size_t i = 0; i < outputs.size(); ++i)
      workspace.outputs[i] = outputs[i] + tile.offset + k * layout_.stride;
    if (has_measure) workspace.outputs.back() = measures + k * layout_.stride;
    kernel_.run(workspace.inputs.data(), length, workspace.outputs.data());
  }
  return has_measure ? loops_.greatest_magnitude(measures, tile) : 0;
}

double StencilKernel::run(const SymbolArrays& fields, const SymbolValues& values,
                          std::span<double* const> outputs) {
  ECOTONE_ASSERT(outputs.size() == output_count_ || outputs.size() + 1 == output_count_);
  kernel_.bind(values);
  for (std::size_t k = 0; k < reads_.size(); ++k)
    fields_[k] =
        reads_[k].field == habitat_field_ ? problem_.habitat() : fields.at(reads_[k].field);
  parallel_for(tiles_.size(), threads_, [&](std::size_t index, int thread) {
    greatest_[index] = run_tile(tiles_[index], outputs, workspaces_[thread]);
  });
  return std::ranges::max(greatest_);
}

}  // namespace ecotone
