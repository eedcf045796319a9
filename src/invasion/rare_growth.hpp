// The long-run rate at which some species grow when rare, on one grid.
#pragma once

#include "invasion/followed_growth.hpp"

namespace ecotone {

struct RareGrowth {
  double rate = 0;
  double error = 0;     ///< It is that on this grid, from round-off or from a run's finite length.
  double turnover = 0;  ///< It is the gross rate of births and deaths, where the invaders live.
  std::optional<double> followed_for{};  ///< Without it, the rate is an eigenvalue.
  bool is_recurrent = true;              ///< Otherwise the rate is a mean over the case's own run.
  std::vector<std::size_t> residents{};
  /// The residents' mean state, and the invaders' shape, whose greatest value is 1.
  std::shared_ptr<Fields> state{};
  /// See GrowthMatrix::sensitivity. It is there on request, unless kernels make it too large.
  std::shared_ptr<Fields> sensitivity{};
  /// The share of the population that the mean over the seasons, which gives that, puts elsewhere.
  double misplaced = 0;

  [[nodiscard]] double size() const { return size_of_growth(rate, turnover); }
  /// Some error as a fraction of the size, or 0 where it is an eigenvalue's round-off.
  [[nodiscard]] double share_of(double some) const {
    return some == 0 || (!followed_for && some <= 100 * error) ? 0 : some / size();
  }
};

/// `read(times)` gives the problem with a run of so many times its own length.
RareGrowth rare_growth(const std::function<Problem(double)>& read, const GrowthRequest& request,
                       const RunContext& context);

}  // namespace ecotone
