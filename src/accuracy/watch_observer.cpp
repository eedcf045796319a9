#include "accuracy/watch_observer.hpp"

namespace ecotone {
namespace {

// A sample of a large grid costs as much as a step.
double samples_of_the_range(const Grid& grid) {
  return grid.cells() == 1 ? 499 : (grid.cells() < 100'000 ? 17 : 7);
}

}  // namespace

double sampling_interval(const Problem& problem, double rows, double samples) {
  const double wanted = problem.end / samples;
  const double unit = rows > 0 && rows <= wanted ? rows : problem.step.value_or(wanted);
  return unit <= wanted ? unit * std::floor(wanted / unit) : wanted;
}

WatchObserver::WatchObserver(const Problem& problem, double interval, int threads)
    : problem_(problem),
      threads_(threads),
      times_(problem.end,
             {sampling_interval(problem, interval, samples_of_the_range(problem.grid))}, {}),
      range_(problem) {}

void WatchObserver::observe(double time, Fields& fields) {
  range_.look(time, totals_of(problem_, fields, threads_));
  times_.advance();
}

void WatchObserver::serialise(Archive& archive, double time) {
  if (archive.format() == 1) {
    while (times_.next() <= time) times_.advance();
    return;
  }
  times_.serialise(archive, "last_look");
  range_.serialise(archive);
}

}  // namespace ecotone
