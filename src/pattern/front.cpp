#include "pattern/front.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "pattern/distance.hpp"

namespace ecotone {
namespace {

constexpr std::size_t fewest_positions = 4;

struct StraightFit {
  double slope = 0;
  double scatter = 0;  // It is the root of the mean square.
};

// Through the points between those fractions of the time.
StraightFit fit_between(const std::vector<double>& times, const std::vector<double>& positions,
                        double first, double last) {
  const auto index_at = [&](double fraction) {
    return std::ranges::upper_bound(times, std::lerp(times.front(), times.back(), fraction)) -
           times.begin() - 1;
  };
  const auto end = index_at(last) + 1;
  const auto begin = std::max<long>(std::min(index_at(first), end - 2), 0);
  const Frame t(times.begin() + begin, times.begin() + end);
  const Frame x(positions.begin() + begin, positions.begin() + end);
  const double spread = statistics_of(x).deviation;
  const double correlation = correlation_of(t, x);
  return {correlation * spread / statistics_of(t).deviation,
          spread * std::sqrt(std::max(1 - correlation * correlation, 0.0))};
}

}  // namespace

std::vector<FrontTrack> FrontTrack::between(const Lattice& lattice, const Frame& start,
                                            const Frame& end) {
  constexpr double foot = 0.1;
  constexpr double flat = 0.02;
  constexpr double negligible = 1e-3;
  constexpr double least_open_share = 0.05;
  const FrameStatistics first = statistics_of(start);
  const double height = first.greatest - first.least;
  const double later_height = statistics_of(end).greatest - first.least;
  Frame open = start;
  std::erase_if(open, [&](double value) { return !(value - first.least <= flat * height); });
  if (static_cast<double>(open.size()) < least_open_share * first.cells) return {};
  const auto middle = open.begin() + std::ssize(open) / 2;
  std::nth_element(open.begin(), middle, open.end());
  const double roughness = 3 * (*middle - first.least);
  const bool has_sunk = !(later_height > negligible * height);
  std::vector<double> heights{has_sunk ? height : later_height};
  if (has_sunk || later_height > 100 * height) heights.push_back(has_sunk ? later_height : height);
  std::vector<FrontTrack> tracks;
  // A uniform start may get a front from a side or a source.
  for (const double own : heights) {
    if (foot * own > negligible * std::abs(first.least) + roughness)
      tracks.push_back(
          {lattice, first.least, roughness, first.least + foot * own, has_sunk && own < height});
  }
  return tracks;
}

void FrontTrack::begin_with(const Frame& frame) {
  constexpr double least_depth = 0.05;  // It is a fraction of the longest side.
  distances_ = signed_distance(lattice_, frame, level_);
  const std::vector<int> pieces = pieces_of(lattice_, frame, level_, false);
  std::map<int, std::size_t> farthest;
  for (std::size_t cell = 0; cell < frame.size(); ++cell) {
    if (!(distances_[cell] > least_depth * lattice_.longest_side())) continue;
    std::size_t& known = farthest.try_emplace(pieces[cell], cell).first->second;
    if (distances_[cell] > distances_[known]) known = cell;
  }
  for (const auto& [piece, cell] : farthest) anchors_.push_back(cell);
  std::ranges::sort(anchors_, std::greater(), [&](std::size_t cell) { return distances_[cell]; });
}

void FrontTrack::add(double time, const Frame& frame) {
  constexpr double disturbed = 1e-2;
  if (has_ended_) return;
  const bool is_held = std::ranges::any_of(frame, [&](double value) { return value >= level_; });
  if (distances_.empty() && !is_held) return;
  if (distances_.empty()) begin_with(frame);
  const auto is_reached = [&](std::size_t cell) {
    return std::abs(frame[cell] - floor_) > disturbed * (level_ - floor_) + roughness_;
  };
  has_ended_ = !is_held || anchors_.empty() || is_reached(anchors_.front());
  if (has_ended_) return;
  anchors_.erase(std::remove_if(anchors_.begin() + 1, anchors_.end(), is_reached), anchors_.end());
  locate(time, frame);
}

void FrontTrack::locate(double time, const Frame& frame) {
  const std::vector<int> pieces = pieces_of(lattice_, frame, level_, false);
  std::set<int> open;
  for (const std::size_t cell : anchors_) open.insert(pieces[cell]);
  Frame crossings;
  std::array<double, 2> normal{};
  double outline = 0;
  for (std::size_t cell = 0; cell < frame.size(); ++cell) {
    if (pieces[cell] != 0 || std::isnan(frame[cell])) continue;
    for (std::size_t side = 0; side < 2 * lattice_.dimensions(); ++side) {
      const int way = side % 2 == 0 ? -1 : 1;
      const std::size_t next = lattice_.beside(cell, side / 2, way).value_or(cell);
      if (pieces[next] == 0 || !open.contains(pieces[next])) continue;
      crossings.push_back(std::lerp(distances_[cell], distances_[next],
                                    (frame[cell] - level_) / (frame[cell] - frame[next])));
      normal[side / 2] += way / lattice_.spacing(side / 2);
      outline += 1 / lattice_.spacing(side / 2);
    }
  }
  if (crossings.empty()) return;
  const FrameStatistics all = statistics_of(crossings);
  times_.push_back(time);
  means_.push_back(all.mean);
  farthest_.push_back(all.greatest);
  nearest_.push_back(all.least);
  constexpr double straight = 0.9;
  const bool is_straight = std::abs(normal[0]) + std::abs(normal[1]) > straight * outline;
  heading_ = is_straight ? std::optional(std::atan2(normal[1], normal[0])) : std::nullopt;
}

bool FrontTrack::is_lopsided() const {
  constexpr double unlike = 0.2;
  if (times_.size() < fewest_positions) return false;
  const double fastest = fit_between(times_, farthest_, 0.5, 1).slope;
  return fastest > 0 && fit_between(times_, nearest_, 0.5, 1).slope < (1 - unlike) * fastest;
}

const std::vector<double>& FrontTrack::positions() const {
  return is_lopsided() ? farthest_ : means_;
}

// A pulled front lacks a/t of its speed. Over the later half, that is about three times the gain
// from the third quarter to the last.
std::optional<FrontSpeed> FrontTrack::speed() const {
  constexpr double fewest_cells = 2;
  constexpr double greatest_scatter = 0.1;
  if (times_.size() < fewest_positions) return std::nullopt;
  const std::vector<double>& places = positions();
  const double span = (times_.back() - times_.front()) / 2;
  const auto [slope, scatter] = fit_between(times_, places, 0.5, 1);
  const double way = std::abs(slope) * span;
  if (!(way > fewest_cells * lattice_.spacing(0)) || scatter > greatest_scatter * way)
    return std::nullopt;
  const double gain =
      fit_between(times_, places, 0.75, 1).slope - fit_between(times_, places, 0.5, 0.75).slope;
  FrontSpeed result{slope, 3 * std::abs(gain) + 2 * scatter / span, times_.back() - span};
  if (may_be_dying_ && !(slope > 0 && result.is_steady())) return std::nullopt;
  if (is_lopsided()) result.slowest = fit_between(times_, nearest_, 0.5, 1).slope;
  return result;
}

}  // namespace ecotone
