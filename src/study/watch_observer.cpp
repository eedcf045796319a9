#include "study/watch_observer.hpp"

namespace ecotone {
namespace {

// A sample of a large grid costs as much as a step.
double interval_between_looks(const Problem& problem, double rows) {
  const std::size_t cells = problem.grid.cells();
  const double looks = cells == 1 ? 499 : (cells < 100'000 ? 17 : 7);
  const double wanted = problem.end / looks;
  const double unit = rows > 0 && rows <= wanted ? rows : problem.step.value_or(wanted);
  return unit <= wanted ? unit * std::floor(wanted / unit) : wanted;
}

}  // namespace

WatchObserver::WatchObserver(const Problem& problem, double interval, int threads)
    : problem_(problem),
      threads_(threads),
      times_(problem.end, {interval_between_looks(problem, interval)}, {}),
      range_(problem),
      width_(problem) {}

void WatchObserver::observe(double time, Fields& fields) {
  range_.look(time, totals_of(problem_, fields, threads_));
  if (!problem_.grid.axes.empty()) width_.look(time, fields);
  times_.advance();
}

void WatchObserver::serialise(Archive& archive, double time) {
  if (archive.format() == 1) {
    while (times_.next() <= time) times_.advance();
    return;
  }
  times_.serialise(archive, "last_look");
  range_.serialise(archive);
  width_.serialise(archive);
}

}  // namespace ecotone
