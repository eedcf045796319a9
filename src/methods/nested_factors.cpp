#include "methods/nested_factors.hpp"

#include <Eigen/Core>
#include <utility>

#include "methods/cell_lines.hpp"

namespace ecotone {
namespace {

// A block couples the species of two cells. There are `fixed` of those, or Eigen::Dynamic.
template <int fixed>
class NestedFactorsOf final : public NestedFactors {
 public:
  explicit NestedFactorsOf(const Problem& problem)
      : lines_(problem), species_(static_cast<Eigen::Index>(problem.model.species_count())) {
    const std::size_t longest = std::ranges::max(lines_.spans, {}, &Span::count).count;
    for (std::vector<double>& blocks : blocks_) blocks.resize((lines_.size() + 1) * area());
    values_.resize((lines_.size() + 1 + longest) * species_);
  }

  void factorise(const NeighbourSlopes& slopes, double shift) override {
    assemble(slopes, shift);
    for (const Span& span : lines_.spans) {
      for (std::size_t k = span.first; k < span.first + span.count; ++k)
        block(own, k) -= block(fill, across(k, below));
      factorise(span);
      find_fill(span);
    }
  }

  void solve_in_place(Fields& side) override {
    const std::size_t size = lines_.size();
    for (const Span& span : lines_.spans) {
      for (std::size_t k = span.first; k < span.first + span.count; ++k) {
        Vector given(species_);
        for (Eigen::Index i = 0; i < given.size(); ++i) given[i] = side[i][lines_.offsets[k]];
        value(k) = lines_.volumes[k] * given - block(below, k).lazyProduct(value(across(k, below)));
      }
      solve(span, span.first);
    }
    for (std::size_t index = lines_.spans.size(); index-- > 0;) {
      const Span& span = lines_.spans[index];
      for (std::size_t k = span.first; k < span.first + span.count; ++k)
        value(size + 1 + k - span.first) = block(above, k).lazyProduct(value(across(k, above)));
      solve(span, size + 1);
      for (std::size_t k = span.first; k < span.first + span.count; ++k) {
        const Vector result = value(k) -= value(size + 1 + k - span.first);
        for (Eigen::Index i = 0; i < result.size(); ++i) side[i][lines_.offsets[k]] = result[i];
      }
    }
  }

 private:
  using Span = CellLines::Span;
  static constexpr int most = fixed == Eigen::Dynamic ? most_species : fixed;
  using Block = Eigen::Matrix<double, fixed, fixed, 0, most, most>;
  using Vector = Eigen::Matrix<double, fixed, 1, 0, most, 1>;

  // The first four are a CellLines::Side. Once a line is factorised, `own` is the inverse of each
  // pivot, which has multiplied `before` and `after`. `ring` is the response to a ring's last cell.
  enum Kind : std::size_t { before, after, below, above, own, fill, ring, kinds };

  [[nodiscard]] Eigen::Index species() const { return fixed == Eigen::Dynamic ? species_ : fixed; }
  [[nodiscard]] std::size_t area() const { return species() * species(); }
  auto block(std::size_t kind, std::size_t cell) {
    return Eigen::Map<Block>(blocks_[kind].data() + cell * area(), species(), species());
  }
  auto value(std::size_t cell) {
    return Eigen::Map<Vector>(values_.data() + cell * species(), species());
  }
  [[nodiscard]] std::size_t across(std::size_t cell, Kind side) const {
    const CellLines::Links& links = lines_.links[cell];
    return links.wraps[side] ? lines_.size() : links.next[side];
  }

  // A ghost cell is the cell itself. A link from the last line to the first is left out, and goes
  // to the diagonal in its column.
  void assemble(const NeighbourSlopes& slopes, double shift) {
    for (const Kind kind : {before, after, below, above}) std::ranges::fill(blocks_[kind], 0);
    for (std::size_t k = 0; k < lines_.size(); ++k)
      block(own, k) = shift * lines_.volumes[k] * Block::Identity(species(), species());
    for (std::size_t index = 0; index < slopes.places().size(); ++index) {
      const auto& [of, by, to] = slopes.places()[index];
      const double* values = slopes.values()[index];
      const std::size_t side = (to.axis == lines_.axis ? before : below) + (to.cells > 0 ? 1 : 0);
      const std::size_t entry = by * species() + of;
      for (std::size_t k = 0; k < lines_.size(); ++k) {
        const std::size_t next = lines_.links[k].next[side];
        const bool wraps = lines_.links[k].wraps[side];
        const bool is_own =
            to.cells == 0 || next == k || next == lines_.size() || (wraps && !to.wraps);
        const bool is_lumped = !is_own && wraps && side >= below;
        blocks_[is_own || is_lumped ? own : side][(is_lumped ? next : k) * area() + entry] -=
            lines_.volumes[k] * values[lines_.offsets[k]];
      }
    }
  }

  // No rows are exchanged, so an absent species never takes in another's round-off.
  static Block inverse_of(Block matrix) {
    for (Eigen::Index k = 0; k < matrix.rows(); ++k) {
      const double inverse = 1 / std::exchange(matrix(k, k), 1);
      matrix.row(k) *= inverse;
      for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
        if (i == k) continue;
        const double factor = std::exchange(matrix(i, k), 0);
        matrix.row(i) -= factor * matrix.row(k);
      }
    }
    return matrix;
  }

  // All but a ring's last cell, which borders them.
  static std::size_t end_of_chain(const Span& span) {
    return span.first + span.count - (span.is_a_ring ? 1 : 0);
  }

  void factorise(const Span& span) {
    const std::size_t end = end_of_chain(span);
    for (std::size_t k = span.first; k < end; ++k) {
      Block pivot = block(own, k);
      if (k > span.first) pivot -= block(before, k).lazyProduct(block(after, k - 1));
      block(own, k) = pivot = inverse_of(pivot);
      for (const Kind kind : {before, after})
        block(kind, k) = Block(pivot.lazyProduct(block(kind, k)));
    }
    if (!span.is_a_ring) return;
    block(ring, span.first) = block(before, span.first);
    for (std::size_t k = span.first + 1; k < end; ++k)
      block(ring, k) = -block(before, k).lazyProduct(block(ring, k - 1));
    block(ring, end - 1) += block(after, end - 1);
    for (std::size_t k = end - 1; k-- > span.first;)
      block(ring, k) -= block(after, k).lazyProduct(block(ring, k + 1));
    block(own, end) =
        inverse_of(block(own, end) - block(after, end).lazyProduct(block(ring, span.first)) -
                   block(before, end).lazyProduct(block(ring, end - 1)));
  }

  // The column sums of L T⁻¹ U, which the next line needs, come from a solve with T transposed.
  void find_fill(const Span& span) {
    const std::size_t end = end_of_chain(span);
    for (std::size_t k = span.first; k < span.first + span.count; ++k)
      block(fill, k) = block(below, across(k, above));
    if (span.is_a_ring) {
      Block last = block(fill, end);
      for (std::size_t k = span.first; k < end; ++k)
        last -= block(fill, k).lazyProduct(block(ring, k));
      last = Block(last.lazyProduct(block(own, end)));
      block(fill, span.first) -= last.lazyProduct(block(after, end));
      block(fill, end - 1) -= last.lazyProduct(block(before, end));
      block(fill, end) = last.lazyProduct(block(above, end));
    }
    for (std::size_t k = span.first + 1; k < end; ++k)
      block(fill, k) -= block(fill, k - 1).lazyProduct(block(after, k - 1));
    for (std::size_t k = end; k-- > span.first;) {
      if (k > span.first) block(fill, k - 1) -= block(fill, k).lazyProduct(block(before, k));
      const Block sums = block(fill, k).lazyProduct(block(own, k));
      block(fill, k) = sums.lazyProduct(block(above, k));
    }
  }

  // Multiplies the values from `place` on by the span's T⁻¹.
  void solve(const Span& span, std::size_t place) {
    const std::size_t count = end_of_chain(span) - span.first;
    Vector running = Vector::Zero(species());
    for (std::size_t k = 0; k < count; ++k) {
      running = Vector(block(own, span.first + k).lazyProduct(value(place + k)) -
                       block(before, span.first + k).lazyProduct(running));
      value(place + k) = running;
    }
    for (std::size_t k = count - 1; k-- > 0;) {
      running = Vector(value(place + k) - block(after, span.first + k).lazyProduct(running));
      value(place + k) = running;
    }
    if (!span.is_a_ring) return;
    const std::size_t end = span.first + count;
    const Vector rest = value(place + count) - block(after, end).lazyProduct(value(place)) -
                        block(before, end).lazyProduct(value(place + count - 1));
    value(place + count) = running = block(own, end).lazyProduct(rest);
    for (std::size_t k = 0; k < count; ++k)
      value(place + k) -= block(ring, span.first + k).lazyProduct(running);
  }

  CellLines lines_;
  Eigen::Index species_;
  // Each has a block for each cell, and then one of zeros.
  std::array<std::vector<double>, kinds> blocks_;
  std::vector<double> values_;  // The same, and then room for a span.
};

}  // namespace

std::unique_ptr<NestedFactors> NestedFactors::of(const Problem& problem) {
  switch (problem.model.species_count()) {
    case 1:
      return std::make_unique<NestedFactorsOf<1>>(problem);
    case 2:
      return std::make_unique<NestedFactorsOf<2>>(problem);
    case 3:
      return std::make_unique<NestedFactorsOf<3>>(problem);
    case 4:
      return std::make_unique<NestedFactorsOf<4>>(problem);
    default:
      return std::make_unique<NestedFactorsOf<Eigen::Dynamic>>(problem);
  }
}

}  // namespace ecotone
