// The past of the delayed species on a grid: slices of them over the longest delay, for each
// fixed step, or for as many automatic ones as accuracy needs. A delayed value is the cubic through
// four slices that no breakpoint separates.
#pragma once

#include <deque>
#include <memory>

#include "delay/lookup.hpp"
#include "grid/fields.hpp"
#include "problem/archive.hpp"
#include "problem/problem.hpp"
#include "problem/tangent.hpp"

namespace ecotone {

/// The bytes of one slice.
double slice_memory(const Problem& problem);

/// The bytes that a run's history will hold. With automatic steps it is an estimate.
double history_memory(const Problem& problem);

class History {
 public:
  History(const Problem& problem, int threads);

  /// Takes in the problem's new delays.
  void bind();

  /// For each of `lags`. `times` rise, and lie within one step. Valid until the next call.
  std::vector<Lookup> look_back(const std::vector<Lag>& lags, const std::array<double, 3>& times);

  /// Sets a field for each of the model's lags, where the solution at `time` is `now`.
  void read_delayed(double time, const Fields& now, Fields& delayed);

  /// Where the next slice is to be written, with a field for each of `delayed_species`.
  Fields& draft() { return *draft_; }

  /// Writes the draft from a whole state.
  void draft_from(const Fields& state);

  /// Keeps the draft as the slice at `time`, unless a breakpoint's lies there. Forgets what is too
  /// old.
  void add(double time, bool is_break);

  /// No cubic will reach across the newest slice.
  void mark_breakpoint() {
    if (!slices_.empty()) slices_.back().is_break = true;
  }

  /// Keeps the states on both sides of a jump at `time`, and forgets what lies beyond.
  void add_jump(double time, const Fields& before, const Fields& after);

  /// Whether a gradient reads it. Short waves then follow each joint between its cubics.
  [[nodiscard]] bool feeds_gradients() const { return feeds_gradients_; }

  void reorthonormalise(const Reorthonormalisation& change);
  void serialise(Archive& archive);

 private:
  struct Slice {
    double time;
    bool is_break;
    std::unique_ptr<Fields> fields;
  };

  /// A Lookup that serves every species of one delay, once its slices are set.
  struct Interpolant {
    Lookup lookup{};
    std::array<const Fields*, Lookup::points> slices{};
  };

  [[nodiscard]] std::unique_ptr<Fields> new_slice() const;
  /// Whether the draft, at that time, leaves the newest slice with nothing to add.
  [[nodiscard]] bool replaces_the_newest(double time) const;
  void keep_draft(double time, bool is_break);
  void sample_initial_history(Fields& slice, double time) const;
  Interpolant before_the_start(std::size_t delay_index, const std::array<double, 3>& times);
  Interpolant interpolant_for(std::size_t delay_index, const std::array<double, 3>& times);
  [[nodiscard]] std::vector<const Slice*> choose_slices(double time, double spacing) const;

  const Problem& problem_;
  int threads_;
  std::vector<double> delays_;
  std::vector<std::size_t> species_;
  Nodes expressions_;  // They give each delayed species before the start.
  bool varies_in_time_;
  bool feeds_gradients_;
  double span_ = 0;
  double widest_gap_;  // Thinning leaves no wider one between two slices.
  double memory_limit_;
  std::deque<Slice> slices_;
  std::unique_ptr<Fields> draft_;
  std::vector<std::unique_ptr<Fields>> unused_;
  std::vector<std::unique_ptr<Fields>> given_;  // There is one in all, or three for each delay.
};

}  // namespace ecotone
