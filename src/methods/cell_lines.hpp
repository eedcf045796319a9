// The cells of a plane's habitat, numbered line by line.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

struct CellLines {
  /// Successive cells of habitat in one line. A ring goes all the way round periodic sides.
  struct Span {
    std::size_t first;
    std::size_t count;
    bool is_a_ring;
  };
  /// Along the line come `before` and `after`, and across it `below` and `above`.
  enum Side : std::size_t { before, after, below, above };
  struct Links {
    std::array<std::uint32_t, 4> next{};  ///< By Side. Where there is none, it is `size()`.
    std::array<bool, 4> wraps{};          ///< Whether that lies beyond a side of the grid.
  };

  /// The lines follow a periodic axis, and of two that along which there is a drift.
  explicit CellLines(const Problem& problem);

  [[nodiscard]] std::size_t size() const { return offsets.size(); }

  std::size_t axis = 0;
  std::vector<Span> spans;
  std::vector<std::size_t> offsets;
  std::vector<double> volumes;  ///< Each is over that of a whole cell.
  std::vector<Links> links;
};

}  // namespace ecotone
