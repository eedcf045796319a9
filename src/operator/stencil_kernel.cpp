#include "operator/stencil_kernel.hpp"

#include <algorithm>
#include <utility>

#include "support/parallel.hpp"

namespace ecotone {
namespace {

Nodes symbols_of(const std::vector<Read>& reads) {
  Nodes symbols;
  for (const Read& read : reads) symbols.push_back(read.symbol);
  return symbols;
}

}  // namespace

StencilKernel::StencilKernel(const Problem& problem, const Stencil& stencil, const Nodes& outputs,
                             int threads)
    : problem_(problem),
      threads_(threads),
      loops_(vector_loops_for(chosen_instruction_set())),
      layout_(problem.grid),
      tiles_(layout_.tiles()),
      reads_(stencil.reads_of(outputs)),
      habitat_field_(stencil.habitat_field()),
      output_count_(outputs.size()),
      kernel_(stencil.graph(),
              {.varying = symbols_of(reads_), .outputs = outputs, .is_stencil = true}),
      ones_(tiles_.front().length, 1),
      workspaces_(threads),
      greatest_(tiles_.size()) {
  for (const Tile& tile : tiles_) frames_.push_back(frame_of(tile));
}

StencilKernel::Frame StencilKernel::frame_of(const Tile& tile) const {
  const Grid& grid = problem_.grid;
  const double* habitat = problem_.habitat();
  std::array<std::size_t, 2> reach{};
  Frame frame;
  for (const Read& read : reads_) {
    frame.ghosts[read.shift];
    reach[read.shift.axis] =
        std::max<std::size_t>(reach[read.shift.axis], std::abs(read.shift.cells));
  }
  const auto is_inside = [&](Cell cell) {
    return cell.column >= reach[0] && cell.column + reach[0] < layout_.columns &&
           cell.row >= reach[1] && cell.row + reach[1] < layout_.rows;
  };
  for (std::size_t k = 0; k < tile.rows * tile.columns; ++k) {
    const Cell cell{tile.first.column + k % tile.columns, tile.first.row + k / tile.columns};
    if (is_inside(cell)) {
      if (frame.inside.length == 0) frame.inside.offset = layout_.offset(cell);
      frame.inside.length = layout_.offset(cell) + 1 - frame.inside.offset;
      continue;
    }
    frame.cells.push_back(layout_.offset(cell));
    for (auto& [shift, ghosts] : frame.ghosts) {
      const std::size_t source = layout_.offset(source_of(cell, shift, grid));
      const bool is_habitat = habitat == nullptr || habitat[source] != 0;
      ghosts.sources.push_back(source);
      ghosts.is_habitat.push_back(is_habitat && neighbour_of(cell, shift, grid) ? 1 : 0);
    }
  }
  return frame;
}

// Leaves the outputs at the start of `gathered`, one after another.
void StencilKernel::run_frame(const Frame& frame, const SymbolArrays& fields,
                              Workspace& workspace) const {
  const std::size_t length = kernel_.whole_blocks(frame.cells.size());
  workspace.gathered.resize(
      std::max(workspace.gathered.size(), (output_count_ + reads_.size()) * length));
  double* next = workspace.gathered.data();
  for (double*& output : workspace.outputs) output = std::exchange(next, next + length);
  for (const Read& read : reads_) {
    const Ghosts& ghosts = frame.ghosts.at(read.shift);
    if (read.field == habitat_field_) {
      std::ranges::copy(ghosts.is_habitat, next);
    } else {
      const double* field = fields.at(read.field);
      std::ranges::transform(ghosts.sources, next, [=](std::size_t at) { return field[at]; });
    }
    workspace.arrays.set(read.symbol, std::exchange(next, next + length));
  }
  kernel_.run(workspace.arrays, 0, length, workspace.outputs);
}

double StencilKernel::run_tile(const Tile& tile, const SymbolArrays& fields,
                               std::span<double* const> outputs, Workspace& workspace) const {
  const Frame& frame = frames_[tile.index];
  const bool has_measure = outputs.size() < output_count_;
  workspace.outputs.resize(output_count_);
  if (has_measure) workspace.measures.resize(ones_.size());
  const auto start_of = [&](std::size_t output) {
    return output < outputs.size() ? outputs[output] + tile.offset : workspace.measures.data();
  };

  // The frame reads first and writes last, since the run inside also passes over its cells.
  if (!frame.cells.empty()) run_frame(frame, fields, workspace);
  if (frame.inside.length > 0) {
    for (const Read& read : reads_) {
      const double* field =
          read.field == habitat_field_ ? problem_.habitat() : fields.at(read.field);
      const auto step = static_cast<std::ptrdiff_t>(read.shift.axis == 0 ? 1 : layout_.stride);
      workspace.arrays.set(
          read.symbol,
          field == nullptr ? ones_.data() : field + frame.inside.offset + read.shift.cells * step);
    }
    for (std::size_t i = 0; i < output_count_; ++i)
      workspace.outputs[i] = start_of(i) + (frame.inside.offset - tile.offset);
    kernel_.run(workspace.arrays, 0, frame.inside.length, workspace.outputs);
  }
  for (std::size_t i = 0; i < output_count_; ++i) {
    const double* results =
        workspace.gathered.data() + i * kernel_.whole_blocks(frame.cells.size());
    double* start = start_of(i);
    for (const std::size_t at : frame.cells) start[at - tile.offset] = *results++;
  }
  return has_measure ? loops_.greatest_magnitude(workspace.measures.data(), tile, layout_.stride)
                     : 0;
}

double StencilKernel::run(const SymbolArrays& fields, const SymbolValues& values,
                          std::span<double* const> outputs) {
  ECOTONE_ASSERT(outputs.size() == output_count_ || outputs.size() + 1 == output_count_);
  kernel_.bind(values);
  parallel_for(tiles_.size(), threads_, [&](std::size_t index, int thread) {
    greatest_[index] = run_tile(tiles_[index], fields, outputs, workspaces_[thread]);
  });
  return std::ranges::max(greatest_);
}

}  // namespace ecotone
