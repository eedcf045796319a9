// How much a fixed boundary value g changes in the dispersal alone.
//
// Factorising the step adds ax ay Lx Ly d to its left-hand side. That is small where the increment
// d vanishes at the boundary, but beside a fixed value it grows with D dt/dx², which may be large.
// The same term on the right-hand side cancels it (Fairweather and Mitchell 1967), and the equation
// itself gives d on the boundary:
//
//   d = dt (du/dt - f) = g_after - g_before - dt f(g)
#pragma once

#include <deque>
#include <optional>

#include "operator/open_boundary.hpp"

namespace ecotone {

class BoundaryCorrections {
 public:
  BoundaryCorrections(const Problem& problem, History& history, int threads)
      : problem_(problem), history_(history), threads_(threads) {}

  /// For points that lie on all of `sides`: one, or two at a corner. Returns the increments d,
  /// which `find` keeps up to date, or nothing where they are always zero.
  std::span<const double> add(std::size_t variable, const BoundaryPoints& points,
                              const std::vector<Faces>& sides);

  /// Whether `find` reads the cells beside the boundary.
  [[nodiscard]] bool reads_the_state() const { return reads_the_state_; }
  /// Whether `find_totals` must come before it. That reads every cell.
  [[nodiscard]] bool has_totals() const { return has_totals_; }

  void begin_step(double start, double dt);
  /// Where the reactions use totals, f takes the mean of those before and after them. Either alone
  /// is off by half a step of the reactions, even in a steady state.
  void before_reactions(const Fields& state);
  void find_totals(const Fields& state);
  /// After reactions that lasted `reacted`. A later call in the same step keeps g_before.
  void find(const Fields& state, double reacted);

 private:
  struct Correction {
    BoundaryKernel value;
    BoundaryKernel rate;
    std::vector<double> before;
    std::vector<double> increments;
  };

  const Problem& problem_;
  History& history_;
  int threads_;
  std::optional<CellInputs> inputs_;
  std::deque<Correction> corrections_;
  std::vector<std::size_t> cells_;  // These are the offsets of all their cells.
  SymbolValues values_;
  std::vector<double> reacting_totals_;  // They are those for f, if it has its own.
  bool awaits_the_reactions_ = false;
  bool reads_the_state_ = false;
  bool has_totals_ = false;
  bool knows_the_start_ = false;
};

}  // namespace ecotone
