// The solver's hand-written vector loops, compiled once for each instruction set.
#pragma once

#include <cstdint>

#include "solver/line_step.hpp"
#include "support/machine.hpp"

namespace ecotone {

struct Sweeps {
  /// Columns that `down_columns` takes at once, at most.
  static constexpr std::size_t strip = 32;

  /// Steps a band of Layout::band_rows rows along x. `scratch` holds two bands.
  void (*along_rows)(const LineStep& step, double* band, std::size_t stride, double* scratch);

  /// Steps `width` columns, a whole number of cache lines, along y. `scratch` holds a strip.
  void (*down_columns)(const LineStep& step, double* top, std::size_t width, std::size_t stride,
                       double* scratch);

  /// Steps a single line. `scratch` is as long.
  void (*along_line)(const LineStep& step, double* line, double* scratch);

  /// The greatest bit pattern, after `mask`, among the values of a patch. As unsigned integers,
  /// finite positive numbers keep their order, and infinities, NaN and negative numbers follow.
  std::uint64_t (*greatest_bits)(const double* first, std::size_t columns, std::size_t rows,
                                 std::size_t stride, std::uint64_t mask);
};

const Sweeps& sweeps_for(InstructionSet instructions);

}  // namespace ecotone
