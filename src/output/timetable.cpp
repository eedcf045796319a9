#include "output/timetable.hpp"

#include <algorithm>
#include <cmath>

#include "output/snapshot_series.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Times closer than this, relatively, are one time.
constexpr double slack = 1e-13;

std::vector<double> snapshot_intervals(const OutputSettings& output) {
  return output.snapshot_every ? std::vector{*output.snapshot_every} : std::vector<double>();
}

}  // namespace

Timetable::Timetable(double end, std::vector<double> intervals, std::vector<double> times)
    : end_(end), intervals_(std::move(intervals)), times_(std::move(times)), next_(0) {}

void Timetable::serialise(Archive& archive, const std::string& name) {
  archive.serialise(name, last_);
  if (!archive.is_restoring() || last_ < 0) return;
  next_ = last_;
  advance();
}

void Timetable::advance() {
  last_ = next_;
  if (next_ >= end_) {
    next_ = std::numeric_limits<double>::infinity();
    return;
  }
  const double past = next_ * (1 + slack);
  const auto listed = std::upper_bound(times_.begin(), times_.end(), past);
  next_ = listed != times_.end() ? *listed : end_;
  for (const double interval : intervals_) {
    const double count = std::floor(past / interval) + 1;
    double multiple = to_decimal(count * interval);
    if (multiple <= past) multiple = to_decimal((count + 1) * interval);
    if (multiple < next_ * (1 - slack)) next_ = multiple;
  }
  if (next_ > end_ * (1 - slack)) next_ = end_;
}

double Timetable::count() const {
  if (end_ == 0) return 0;
  auto count = static_cast<double>(times_.size() + 2);
  for (const double interval : intervals_) count += std::floor(end_ * (1 - slack) / interval);
  return count;
}

Timetable totals_timetable(const CaseContents& contents) {
  const OutputSettings& output = contents.output;
  if (!contents.problem.grid.axes.empty()) return {contents.problem.end, {output.totals_every}, {}};
  return {contents.problem.end, joined({output.totals_every}, snapshot_intervals(output)),
          output.snapshot_times};
}

Timetable snapshot_times(const CaseContents& contents) {
  return {contents.problem.end, snapshot_intervals(contents.output),
          contents.output.snapshot_times};
}

Timetable snapshot_timetable(const CaseContents& contents) {
  const auto formats = snapshot_formats(contents);
  return formats.hdf5 || formats.vtk ? snapshot_times(contents) : Timetable();
}

std::vector<double> listed(Timetable times) {
  std::vector<double> all;
  for (; std::isfinite(times.next()); times.advance()) all.push_back(times.next());
  return all;
}

}  // namespace ecotone
