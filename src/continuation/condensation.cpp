// Gaussian elimination in a window that moves along the orbit. It holds the interval's equations,
// those that the intervals before have left, and the border's, which are never pivots. Its columns
// are the interval's nodes, then the extra unknowns and the right-hand sides, and last the first
// node's values.
#include "continuation/condensation.hpp"

namespace ecotone {

Matrix solve_by_condensation(const std::vector<Matrix>& blocks, const Matrix& border, Index count) {
  using Window = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const Index inner = blocks.front().rows();
  const Index width = inner + 2 * count + 4;
  // The rows that go on from window to window, over a node and the columns that all windows
  // fraction.
  Window carried = Window::Zero(count + 2, 2 * count + 4);
  carried.topLeftCorner(count, count).setIdentity();
  carried.topRightCorner(count, count) = -Matrix::Identity(count, count);
  carried.block(count, 0, 2, count) = border.leftCols(count);
  carried.block(count, count, 2, 4) = border.rightCols(4);

  std::vector<Window> windows;
  windows.reserve(blocks.size());
  for (const Matrix& block : blocks) {
    const auto first = static_cast<Index>(windows.size()) * inner;
    Window& window = windows.emplace_back(Window::Zero(inner + count + 2, width));
    window.topLeftCorner(inner, block.cols()) = block;
    window.bottomLeftCorner(count + 2, count) = carried.leftCols(count);
    window.bottomRightCorner(count + 2, count + 4) = carried.rightCols(count + 4);
    window.block(inner + count, count, 2, inner) = border.middleCols(first + count, inner);
    for (Index k = 0; k < inner; ++k) {
      Index pivot = 0;
      window.col(k).segment(k, inner + count - k).cwiseAbs().maxCoeff(&pivot);
      window.row(k).swap(window.row(k + pivot));
      window.row(k) /= double{window(k, k)};
      for (Index i = k + 1; i < window.rows(); ++i)
        window.row(i).tail(width - k) -= double{window(i, k)} * window.row(k).tail(width - k);
    }
    carried = window.bottomRightCorner(count + 2, 2 * count + 4);
  }

  Matrix last(count + 2, count + 2);
  last << carried.leftCols(count) + carried.rightCols(count), carried.middleCols(count, 2);
  const Index size = static_cast<Index>(blocks.size()) * inner + count + 2;
  Matrix solution(size, 2);
  solution.bottomRows(count + 2) = solve(last, carried.middleCols(count + 2, 2));
  // With -1 for the right-hand side, each row of a window sums to zero.
  Matrix known(width, 2);
  known.bottomRows(count + 4) << solution.bottomRows(2), -Matrix::Identity(2, 2),
      solution.middleRows(size - 2 - count, count);
  for (auto i = static_cast<Index>(windows.size()); i-- > 0;) {
    known.middleRows(inner, count) = solution.middleRows((i + 1) * inner, count);
    for (Index k = inner; k-- > 0;)
      known.row(k) = -windows[i]
                          .row(k)
                          .tail(width - k - 1)
                          .lazyProduct(known.bottomRows(width - k - 1))
                          .eval();
    solution.middleRows(i * inner, inner) = known.topRows(inner);
  }
  return solution;
}

}  // namespace ecotone
