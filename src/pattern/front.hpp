// A front is the edge of the open ground, which a variable has yet to reach. Its position is its
// distance from the ground that the variable first held. That serves for straight and for round
// fronts, and takes no notice of what goes on behind them.
#pragma once

#include "pattern/frame.hpp"

namespace ecotone {

struct FrontSpeed {
  double speed = 0;  ///< It is negative for a retreat.
  double error = 0;  ///< It covers the scatter, and the change that is still to come.
  double from = 0;   ///< It is fitted from this time on.
  /// If the front's parts differ in speed, `speed` is the fastest, and this is the slowest.
  std::optional<double> slowest{};

  [[nodiscard]] bool is_steady() const { return error < 0.15 * std::abs(speed); }
};

class FrontTrack {
 public:
  /// There is none unless `start` leaves flat ground at its least value. A field that grows a
  /// hundredfold may do so without end, and has a second track, at the level of its start. One that
  /// sinks a thousandfold has a second at the level of its end.
  static std::vector<FrontTrack> between(const Lattice& lattice, const Frame& start,
                                         const Frame& end);

  /// An empty track at the same level.
  [[nodiscard]] FrontTrack begun_again_on(Lattice lattice) const {
    return {std::move(lattice), floor_, roughness_, level_, may_be_dying_};
  }

  /// Times rise. Frames count for nothing once the front has neared the last of the open ground.
  void add(double time, const Frame& frame);

  [[nodiscard]] bool has_ended() const { return has_ended_; }
  [[nodiscard]] double level() const { return level_; }
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  /// They are its means, or those of its fastest part if the parts differ.
  [[nodiscard]] const std::vector<double>& positions() const;
  /// A cell of the open ground.
  [[nodiscard]] std::size_t cell_ahead() const { return anchors_.front(); }
  /// The way of its mean normal, if it is straight.
  [[nodiscard]] std::optional<double> heading() const { return heading_; }
  /// There is none unless it has moved some cells, and about evenly.
  [[nodiscard]] std::optional<FrontSpeed> speed() const;

 private:
  FrontTrack(Lattice lattice, double floor, double roughness, double level, bool may_be_dying)
      : lattice_(std::move(lattice)),
        floor_(floor),
        roughness_(roughness),
        level_(level),
        may_be_dying_(may_be_dying) {}

  void begin_with(const Frame& frame);
  void locate(double time, const Frame& frame);
  [[nodiscard]] bool is_lopsided() const;

  Lattice lattice_;
  double floor_;
  double roughness_;  // The open ground may lie so far above its floor.
  double level_;
  bool may_be_dying_;  // Only a steady advance then shows that it is a front.
  Frame distances_;
  std::vector<std::size_t> anchors_;  // They are the farthest cells of the open ground.
  bool has_ended_ = false;
  std::vector<double> times_;
  std::vector<double> means_;
  std::vector<double> farthest_;
  std::vector<double> nearest_;
  std::optional<double> heading_;
};

}  // namespace ecotone
