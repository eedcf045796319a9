// The times at which the solution is not smooth, and steps must land: where the equations switch
// on t, where an event comes, and where a delay propagates an earlier break, one derivative
// smoother (Bellen and Zennaro 2003).
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "problem/archive.hpp"
#include "problem/forcing.hpp"

namespace ecotone {

struct Breakpoint {
  double time = 0;
  int generation = 0;  ///< The delays that led to it: 0 for the start and for switches.
  /// Whether each delay after it is a breakpoint too. Then no step's look back straddles it.
  bool is_propagated = false;
  bool is_rough = false;  ///< It may leave the fields with a sharp step.
};

/// Beyond this generation a breakpoint is smoother than any method here can tell.
inline constexpr int most_generations = 6;

/// Those of one run, and how far it has come among them. It begins before the one at t = 0.
class Breakpoints {
 public:
  /// `problem` must outlive this.
  Breakpoints(const Problem& problem, int generations);

  /// Finds anew those that the problem foretells. `add_jump` must follow, or else a `pass_to`.
  void foresee();

  /// After the last, its time is infinite.
  [[nodiscard]] Breakpoint next() const;
  /// The time of the last that was passed.
  [[nodiscard]] double last() const;

  /// Passes all up to that time, and no others.
  void pass_to(double time);
  /// Notes that the solution has jumped at a time that nobody knew before, and passes to it.
  void add_jump(double time);

  void serialise(Archive& archive);
  /// After a restoring, passes those up to that time, and those that its last jump had passed.
  void resume_at(double time);

 private:
  struct List {
    std::vector<Breakpoint> points;
    std::size_t next = 0;
  };

  void propagate(std::vector<Breakpoint>& points) const;
  void sort_and_merge(std::vector<Breakpoint>& points) const;
  [[nodiscard]] bool is_foreseen(double time) const;
  void propagate_jumps();

  const Problem& problem_;
  int generations_;
  std::vector<double> delays_;
  List foreseen_;
  List of_jumps_;
  std::vector<double> jumps_;  // Only those that may have breakpoints still to come are kept.
};

/// A step's start, middle and end, the two ends nudged.
inline std::array<double, 3> times_within(const Problem& problem, double start, double dt) {
  const double nudge = std::min(problem.nudge(start + dt, dt), dt / 2);
  return {start + nudge, start + dt / 2, start + dt - nudge};
}

/// The longest automatic step. Equations that depend on t are looked at often, lest a broad pulse
/// pass unseen while the solution rests.
double longest_step(const Problem& problem);

}  // namespace ecotone
