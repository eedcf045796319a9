// Speeds up an iteration u <- u + g(u). The next u comes from that mixture of the last few whose
// changes g cancel best (Anderson 1965). On linear equations it does as GMRES does.
#pragma once

#include <deque>

#include "algebra/linear_algebra.hpp"
#include "methods/field_algebra.hpp"

namespace ecotone {

class AndersonMixing {
 public:
  /// It keeps two copies of the state for each.
  static constexpr std::size_t depth = 6;

  explicit AndersonMixing(const FieldAlgebra& algebra) : algebra_(algebra) {}

  void restart() { count_ = 0; }
  /// Moves `state` on, and leaves anything in `change`. Each species counts with its scale.
  void advance(Fields& state, Fields& change, const std::vector<double>& scales);

 private:
  struct Iterate {
    Fields state;
    Fields change;
  };

  /// The shares of all but the newest.
  [[nodiscard]] Column shares(Index kept, Index newest) const;

  const FieldAlgebra& algebra_;
  std::deque<Iterate> iterates_;  // They are used in turn.
  std::size_t count_ = 0;
  Matrix products_ = Matrix::Zero(depth, depth);  // Of their changes.
};

}  // namespace ecotone
