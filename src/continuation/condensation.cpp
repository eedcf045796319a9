// Gaussian elimination in a window that moves along the orbit. It holds the interval's equations,
// those that the intervals before have left, and the border's, which are never pivots. Its columns
// are the interval's nodes, then the extra unknowns and the right-hand sides, and last the first
// node's values.
#include "continuation/condensation.hpp"

#include "continuation/orbit_mesh.hpp"

namespace ecotone {
namespace {

using Window = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// It clears the columns from `first` on, with pivots from the rows before `pivot_rows`. The other
// columns take a whole panel of pivots in one pass, which spares most loads and stores.
template <Index Panel>
void eliminate_a_panel(Window& window, Index first, Index pivot_rows) {
  const Index beyond = first + Panel;
  const Index rest = window.cols() - beyond;
  for (Index k = first; k < beyond; ++k) {
    Index pivot = 0;
    window.col(k).segment(k, pivot_rows - k).cwiseAbs().maxCoeff(&pivot);
    if (pivot > 0) window.row(k).swap(window.row(k + pivot));
    for (Index j = first; j < k; ++j)
      window.row(k).tail(rest) -= double{window(k, j)} * window.row(j).tail(rest);
    window.row(k).tail(window.cols() - k) *= 1 / window(k, k);
    for (Index j = k + 1; j < beyond; ++j) {
      const double above = window(k, j);
      for (Index i = k + 1; i < window.rows(); ++i) window(i, j) -= window(i, k) * above;
    }
  }
  const double* pivots = &window(first, beyond);
  const Index stride = window.cols();
  for (Index i = beyond; i < window.rows(); ++i) {
    const Eigen::Matrix<double, 1, Panel> factors = window.template block<1, Panel>(i, first);
    double* row = &window(i, beyond);
#pragma omp simd
    for (Index j = 0; j < rest; ++j) {
      double sum = row[j];
      for (Index k = 0; k < Panel; ++k) sum -= factors[k] * pivots[k * stride + j];
      row[j] = sum;
    }
  }
}

}  // namespace

Matrix solve_by_condensation(const std::vector<Matrix>& blocks, const Matrix& border, Index count) {
  const Index inner = blocks.front().rows();
  const Index width = inner + 2 * count + 4;
  // The rows that go on from window to window, over a node and the columns that all windows share.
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
    for (Index k = 0; k < inner; k += OrbitMesh::degree)
      eliminate_a_panel<OrbitMesh::degree>(window, k, inner + count);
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
