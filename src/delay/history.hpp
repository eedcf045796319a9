// The past of the delayed species on a grid: a slice of them for each step within the longest
// delay. A delayed value is the cubic through four slices that no break separates.
#pragma once

#include <array>
#include <deque>
#include <memory>

#include "grid/fields.hpp"
#include "problem/archive.hpp"
#include "problem/problem.hpp"
#include "problem/tangent.hpp"

namespace ecotone {

/// The species that appear with a delay, rising.
std::vector<std::size_t> delayed_species(const Model& model);

/// The bytes of one slice.
double slice_memory(const Problem& problem);
/// The bytes that a run's history will hold. With automatic steps, if a delay takes 50 of them.
double history_memory(const Problem& problem);

class History {
 public:
  /// The values one delay before three times: at the k-th, the sum of weights[k][j] slices[j], plus
  /// `present` times the value at that time itself.
  struct Stencil {
    std::array<const Fields*, 4> slices{};
    std::array<std::array<double, 4>, 3> weights{};
    double present = 0;
  };

  History(const Problem& problem, int threads);

  /// `times` rise, and lie within one step.
  Stencil look_back(std::size_t delay_index, const std::array<double, 3>& times);

  /// Where the next slice is to be written, with a field for each of `delayed_species`.
  Fields& draft() { return *draft_; }

  /// Keeps the draft as the slice at `time`, unless there is one. Forgets what is too old.
  void add(double time, bool is_break);

  void reorthonormalise(const Reorthonormalisation& change);
  void serialise(Archive& archive);

 private:
  struct Slice {
    double time;
    bool is_break;
    std::unique_ptr<Fields> fields;
  };

  [[nodiscard]] std::unique_ptr<Fields> new_slice() const;
  Stencil before_the_start(std::size_t delay_index, const std::array<double, 3>& times);
  [[nodiscard]] std::vector<const Slice*> choose_slices(double time, double spacing) const;

  const Problem& problem_;
  int threads_;
  std::vector<double> delays_;
  Nodes expressions_;  // of each delayed species before the start
  bool varies_in_time_;
  double span_;
  double memory_limit_;
  std::deque<Slice> slices_;
  std::unique_ptr<Fields> draft_;
  std::vector<std::unique_ptr<Fields>> unused_;
  std::vector<std::unique_ptr<Fields>> given_;  // one in all, or three for each delay
};

}  // namespace ecotone
