// LU factors of a band matrix with a dense border, by elimination in the given order. Without row
// exchanges, an unknown that is zero or tiny never takes in the round-off of a large one.
#pragma once

#include "algebra/sparse_factors.hpp"

namespace ecotone {

/// For a series of matrices with entries in the same places.
class BandFactors {
 public:
  /// The last `border` rows and columns may be dense.
  BandFactors(Index size, Index border) : inner_(size - border), border_(border) {}

  void factorise(const std::vector<SparseEntry>& entries);
  /// The result is not finite where a pivot is zero.
  void solve_in_place(Column& side) const;
  /// The least magnitude among the band's pivots.
  [[nodiscard]] double least_pivot() const { return band_.least_pivot(); }

 private:
  class Band {
   public:
    Band() = default;
    Band(Index size, Index width) : width_(width), rows_(Matrix::Zero(2 * width + 1, size)) {}
    double& operator()(Index row, Index column) { return rows_(column - row + width_, row); }
    void clear() { rows_.setZero(); }
    void factorise();
    [[nodiscard]] double least_pivot() const {
      return rows_.allFinite() ? 1 / rows_.row(width_).cwiseAbs().maxCoeff() : 0;
    }
    void solve(double* side) const;

   private:
    Index width_ = 0;
    Matrix rows_;  // Each column holds a row of the band.
  };

  Index inner_;
  Index border_;
  bool is_laid_out_ = false;
  Band band_;
  Band corner_;   // It holds the border's Schur complement.
  Matrix right_;  // It is the band's inverse times the border's columns.
  std::vector<SparseEntry> bottom_;
};

}  // namespace ecotone
