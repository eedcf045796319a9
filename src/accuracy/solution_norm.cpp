#include "accuracy/solution_norm.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/samples.hpp"
#include "expression/interval.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

void widen(Interval& range, std::span<const double> values) {
  for (const double value : values) {
    if (!std::isnan(value)) range = range.hull(Interval::at(value));
  }
}

double variance_of(const PlainField& values) {
  double count = 0;
  double mean = 0;
  double squares = 0;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    const double distance = value - mean;
    mean += distance / ++count;
    squares += distance * (value - mean);
  }
  return squares / std::max(count, 1.0);
}

std::size_t rows_in_both(const SampledSolution& a, const SampledSolution& b) {
  return std::min(a.means.times.size(), b.means.times.size());
}

// Outputs on either side of an event differ by its whole jump, so its times are compared instead.
bool lie_across_an_event(const SampledSolution& a, const SampledSolution& b, double time) {
  const auto events_until = [&](const SampledSolution& run) {
    return std::ranges::upper_bound(run.events, time) - run.events.begin();
  };
  return events_until(a) != events_until(b);
}

// It counts over the mean time between events. One that has not come is taken to be at the end.
Difference difference_of_events(const SampledSolution& a, const SampledSolution& b) {
  const std::size_t count = std::max(a.events.size(), b.events.size());
  double end = std::max(a.means.times.back(), b.means.times.back());
  for (const SampledSolution* run : {&a, &b})
    end = std::max(end, run->events.empty() ? 0 : run->events.back());
  Difference worst{.is_of_an_event = true};
  for (std::size_t k = 0; k < count; ++k) {
    const auto time_in = [&](const SampledSolution& run) {
      return k < run.events.size() ? run.events[k] : end;
    };
    const double size =
        std::abs(time_in(a) - time_in(b)) / (end / static_cast<double>(count) + tiny);
    if (size > worst.size) worst = {std::min(size, 1.0), 0, time_in(a), "", true};
  }
  return worst;
}

// The snapshots of like times after the start, and those at the events that ended both runs.
std::vector<std::array<std::size_t, 2>> matching_snapshots(const SampledSolution& a,
                                                           const SampledSolution& b) {
  std::vector<std::array<std::size_t, 2>> pairs;
  for (std::size_t k = 0; k < std::min(a.snapshots.size(), b.snapshots.size()); ++k) {
    const double time = a.snapshots[k].time;
    if (time > 0 && time == b.snapshots[k].time && !lie_across_an_event(a, b, time))
      pairs.push_back({k, k});
  }
  if (a.is_stopped && b.is_stopped && !a.snapshots.empty() && a.snapshots.back().time > 0)
    pairs.push_back({a.snapshots.size() - 1, b.snapshots.size() - 1});
  return pairs;
}

// A straight line between two centres errs by a quarter as much as one that skips a centre.
double interpolation_error_along(const Grid& grid, std::size_t axis, const PlainField& field) {
  std::vector<double> nodes = grid.axes[axis].centres();
  for (double& node : nodes) node = grid.harmonic_coordinate(node);
  const std::size_t next = axis == 0 ? 1 : grid.columns();
  double greatest = 0;
  for (std::size_t at = 0; at < field.size(); ++at) {
    const std::size_t k = axis == 0 ? at % grid.columns() : at / grid.columns();
    if (k == 0 || k + 1 == nodes.size()) continue;
    const double share = (nodes[k] - nodes[k - 1]) / (nodes[k + 1] - nodes[k - 1]);
    const double line = field[at - next] + share * (field[at + next] - field[at - next]);
    greatest = std::fmax(greatest, std::abs(field[at] - line) / 4);
  }
  return greatest;
}

// The range of the values within `reach` points of each, along both axes.
std::vector<Interval> ranges_nearby(const Grid& grid, const PlainField& field, std::size_t reach) {
  std::vector<Interval> ranges(field.size(), {HUGE_VAL, -HUGE_VAL});
  for (std::size_t at = 0; at < field.size(); ++at) widen(ranges[at], {&field[at], 1});
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis) {
    const std::vector<Interval> own = ranges;
    const std::size_t next = axis == 0 ? 1 : grid.columns();
    for (std::size_t at = 0; at < field.size(); ++at) {
      const std::size_t place = at / next % grid.axes[axis].cells;
      const std::size_t end = std::min(place + reach + 1, grid.axes[axis].cells);
      for (std::size_t k = place - std::min(place, reach); k < end; ++k) {
        const Interval other = own[at + (k - place) * next];
        ranges[at] = {std::min(ranges[at].low, other.low), std::max(ranges[at].high, other.high)};
      }
    }
  }
  return ranges;
}

// How far either field leaves the range that the other has nearby. A smeared jump never does, but a
// pulse or a wave that the cells have damped does.
double excess_of_peaks(const Grid& grid, const PlainField& a, const PlainField& b, double spacing) {
  constexpr double smear = 8;  // Cells.
  const auto reach = static_cast<std::size_t>(std::ceil(smear * spacing / grid.axes[0].spacing()));
  double greatest = 0;
  for (const auto& [one, other] : {std::pair(&a, &b), std::pair(&b, &a)}) {
    const std::vector<Interval> ranges = ranges_nearby(grid, *other, reach);
    for (std::size_t at = 0; at < a.size(); ++at) {
      if (!std::isnan(a[at] + b[at]))
        greatest = std::max({greatest, (*one)[at] - ranges[at].high, ranges[at].low - (*one)[at]});
    }
  }
  return greatest;
}

}  // namespace

// A tall start that soon spreads would make every later error look small, so it counts only in
// part. A variable that is constant, or zero, but for round-off has no range of its own.
SolutionNorm::SolutionNorm(const SampledSolution& reference, std::size_t variables) {
  constexpr double constant = 1e-6;
  constexpr double round_off = 1e-12;
  double greatest = 0;
  for (std::size_t i = 0; i < variables; ++i) {
    Interval later{HUGE_VAL, -HUGE_VAL};
    widen(later, reference.means.columns[i]);
    Interval whole = later;
    for (const SampledSolution::Snapshot& snapshot : reference.snapshots)
      widen(snapshot.time == 0 ? whole : later, snapshot.fields[i]);
    whole = whole.hull(later);
    const double seen = std::max({later.width(), later.magnitude() / 10, whole.width() / 1000});
    ranges_.push_back(whole.width() > constant * whole.magnitude()
                          ? std::min(whole.width(), 3 * seen)
                          : whole.magnitude());
    greatest = std::max(greatest, ranges_.back());
  }
  for (double& range : ranges_) range = std::max(range, round_off * greatest + tiny);
}

Difference SolutionNorm::difference_in_row(const SampledSolution& a, const SampledSolution& b,
                                           std::size_t row) const {
  Difference worst{.time = a.means.times[row]};
  if (lie_across_an_event(a, b, worst.time)) return worst;
  // At the start, a probe on an edge has no one value.
  const std::size_t columns = worst.time > 0 ? a.means.columns.size() : ranges_.size();
  for (std::size_t k = 0; k < columns; ++k) {
    const std::size_t variable = k % ranges_.size();
    const double size =
        std::abs(a.means.columns[k][row] - b.means.columns[k][row]) / ranges_[variable];
    if (size > worst.size) worst = {size, variable, worst.time, k == variable ? "" : "a probe"};
  }
  return worst;
}

std::vector<double> SolutionNorm::differences_of_means(const SampledSolution& a,
                                                       const SampledSolution& b) const {
  std::vector<double> differences(rows_in_both(a, b));
  for (std::size_t row = 0; row < differences.size(); ++row)
    differences[row] = difference_in_row(a, b, row).size;
  return differences;
}

// A smooth field's rise over two cells falls with their size, and a jump's does not.
bool SolutionNorm::has_a_jump(const SampledSolution& a, const SampledSolution& b,
                              std::array<std::size_t, 2> snapshots, std::size_t variable) const {
  const double rise_in_a = a.snapshots[snapshots[0]].rises[variable];
  const double rise_in_b = b.snapshots[snapshots[1]].rises[variable];
  const double excess = rise_in_a / std::sqrt(a.spacing) - rise_in_b / std::sqrt(b.spacing);
  return excess * (b.spacing - a.spacing) > 0;
}

void SolutionNorm::compare_fields(const SampledSolution& a, const SampledSolution& b,
                                  std::array<std::size_t, 2> snapshots, Difference& worst) const {
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    if (i < a.sits_on_pixels.size() && a.sits_on_pixels[i]) continue;
    const PlainField& own = a.snapshots[snapshots[0]].fields[i];
    PlainField other = b.snapshots[snapshots[1]].fields[i];
    if (a.points != b.points)
      other = resampled({other.data(), b.points.columns()}, b.points, a.points);
    double greatest = 0;
    double sum = 0;
    double count = 0;
    std::size_t place = 0;
    for (std::size_t at = 0; at < own.size(); ++at) {
      const double size = std::abs(own[at] - other[at]) / ranges_[i];
      if (std::isnan(size)) continue;
      if (size > greatest) std::tie(greatest, place) = std::pair(size, at);
      sum += size;
      ++count;
    }
    if (count > 0 && has_a_jump(a, b, snapshots, i)) {
      worst.at_a_jump = std::max(worst.at_a_jump, greatest);
      const double peaks = excess_of_peaks(a.points, own, other, std::max(a.spacing, b.spacing));
      greatest = std::max(sum / count, peaks / ranges_[i]);
    }
    if (greatest <= worst.size) continue;
    const Cell cell = a.points.cell_at(place);
    worst = {greatest,       i, a.snapshots[snapshots[0]].time, a.points.describe(cell), false,
             worst.at_a_jump};
  }
}

Difference SolutionNorm::difference(const SampledSolution& a, const SampledSolution& b,
                                    double from) const {
  Difference worst = difference_of_events(a, b);
  for (std::size_t row = 0; row < rows_in_both(a, b); ++row) {
    if (Difference found = difference_in_row(a, b, row);
        found.time >= from && found.size >= worst.size)
      worst = std::move(found);
  }
  for (const auto& snapshots : matching_snapshots(a, b)) {
    if (a.snapshots[snapshots[0]].time >= from) compare_fields(a, b, snapshots, worst);
  }
  return worst;
}

Difference SolutionNorm::difference_of_statistics(const SampledSolution& a,
                                                  const SampledSolution& b) const {
  Difference worst;
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    const std::array<double, 3> first = statistics_of(a, i);
    const std::array<double, 3> second = statistics_of(b, i);
    for (std::size_t k = 0; k < first.size(); ++k) {
      if (const double size = std::abs(first[k] - second[k]) / ranges_[i]; size > worst.size)
        worst = {size, i};
    }
  }
  return worst;
}

double SolutionNorm::interpolation_error(const SampledSolution& fine,
                                         const SampledSolution& coarse) const {
  double greatest = 0;
  for (const auto& snapshots : matching_snapshots(fine, coarse)) {
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
      if (has_a_jump(fine, coarse, snapshots, i)) continue;
      const PlainField& field = fine.snapshots[snapshots[0]].fields[i];
      for (std::size_t axis = 0; axis < fine.points.axes.size(); ++axis)
        greatest =
            std::max(greatest, interpolation_error_along(fine.points, axis, field) / ranges_[i]);
    }
  }
  return greatest;
}

std::array<double, 3> statistics_of(const SampledSolution& run, std::size_t variable) {
  const std::vector<double>& times = run.means.times;
  const double middle = (times.front() + times.back()) / 2;
  const Samples late = Samples{times, run.means.columns[variable]}.between(middle, HUGE_VAL);
  double variance = 0;
  double count = 0;
  for (const SampledSolution::Snapshot& snapshot : run.snapshots) {
    if (snapshot.time >= middle)
      variance += (variance_of(snapshot.fields[variable]) - variance) / ++count;
  }
  return {tapered_mean(late), tapered_deviation(late), std::sqrt(variance)};
}

bool agree_while_rare(const SampledSolution& a, const SampledSolution& b, std::size_t variable) {
  constexpr double negligible = 1e-12;  // Of the peak.
  constexpr double leeway = 0.25;       // Of each power of e below the peak, and of one more.
  constexpr double few = 0.05;          // Of the rows.
  const double peak = std::ranges::max(b.means.columns[variable]) + tiny;
  const std::size_t rows = rows_in_both(a, b);
  double misses = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    const auto depth_in = [&](const SampledSolution& run) {
      return std::abs(std::log(std::max(run.means.columns[variable][row] / peak, negligible)));
    };
    if (std::abs(depth_in(a) - depth_in(b)) > leeway * (1 + std::min(depth_in(a), depth_in(b))))
      ++misses;
  }
  return misses <= few * static_cast<double>(rows);
}

}  // namespace ecotone
