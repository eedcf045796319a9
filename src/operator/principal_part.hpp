// What the movement does to the shortest waves: they grow at the eigenvalues of -k² A - k⁴ B, with
// the diffusion matrix A and the matrix B of the fourth-order terms. If one of those rates rises
// without bound, the problem is ill-posed, and a finer grid would only give another answer.
#pragma once

#include "algebra/linear_algebra.hpp"
#include "operator/fourier_symbol.hpp"
#include "problem/sampling.hpp"

namespace ecotone {

class PrincipalPart {
 public:
  /// Plain diffusion is checked as it is read.
  static bool is_needed(const Problem& problem);

  /// `problem` must outlive this.
  PrincipalPart(const Problem& problem, int threads);

  /// Whether it follows the state or the time.
  [[nodiscard]] bool may_change() const { return may_change_; }
  /// That of a look, as a WorkModel counts it.
  [[nodiscard]] double work() const;

  /// Why and where the problem is ill-posed, with the remedy, if it is so in a cell or between two.
  /// `delayed` has a field for each lag. Without it, they are taken at their present values.
  std::optional<std::string> look_at(const Fields& state, const Fields* delayed, double time);
  /// About the fastest rate at which a wave of the grid decayed, in the last look.
  [[nodiscard]] double stiffness() const { return stiffness_; }

 private:
  /// These species move each other. One that only follows others has no say in their rates.
  struct Group {
    struct Entry {
      Index row;
      Index column;
      WaveFactor factor;
      std::size_t field;
    };

    std::vector<std::size_t> species;
    std::vector<Entry> entries{};
  };

  struct Finding {
    std::size_t group;
    Cell cell;
    double eigenvalue;
  };

  Nodes find_groups();
  /// Samples the entries at the mean of each cell and the next along `axis`, if that is given, and
  /// with each species raised by that `fraction` of its size.
  void sample(const Fields& state, SymbolArrays inputs, double time,
              std::optional<std::size_t> axis, double fraction);
  /// The least real part of an eigenvalue of A + k² B, for a wave far shorter than a cell. It is 0
  /// unless it is clearly negative.
  double backward_part(const Group& group, Cell cell);
  double backward_part(const Group& group, Cell cell, double angle);
  std::vector<Finding> findings();
  [[nodiscard]] std::string in_words(const Finding& found) const;

  const Problem& problem_;
  Graph graph_;
  std::vector<Group> groups_;
  Nodes formulas_;
  Sampler sampler_;
  Fields state_;
  Fields entries_;
  bool may_change_;
  double greatest_k2_ = 0;
  double stiffness_ = 0;
  Matrix matrix_;
};

}  // namespace ecotone
