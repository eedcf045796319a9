#include "study/fit_searches.hpp"

#include "accuracy/refinement.hpp"
#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

double memory_of_a_search(const FitProblem& problem) {
  return static_cast<double>(1 + problem.free.size()) *
         integrator_memory(problem.the_case.contents().problem);
}

// Such data were made by the model, and their likelihood is that of the solver's own error.
bool is_exact(const Observations& data, const Column& means) {
  constexpr double solvers_error = 1e-4;
  Column values(means.size());
  for (Index i = 0; i < values.size(); ++i) values[i] = data.all[i].value;
  return (values - means).norm() < solvers_error * values.norm();
}

void add_point(Json& result, const FitPoint& point) {
  result["log_likelihood"] = point.misfit.log_likelihood;
  result["coordinates"] = std::vector(point.coordinates.begin(), point.coordinates.end());
}

}  // namespace

FitStarts::FitStarts(const Case& base, const Json& record)
    : problem_(base), count_(record["count"]) {
  problem_.most_steps = record["most_steps"];
}

double FitStarts::task_memory() const { return memory_of_a_search(problem_); }
double FitProfiles::task_memory() const { return memory_of_a_search(problem_); }

// The best start is searched again, more closely.
void FitStarts::perform(const Task& task) const {
  constexpr double nearness = 0.01;
  const std::size_t start = task.runs.front();
  LikelihoodSearch search(problem_, task.threads, [&] { return task.may_go_on(0); });
  Json result{{"start", start}};
  try {
    const Optimum optimum = search.maximise(problem_.start(start), nearness);
    add_point(result, optimum.point);
    result["converged"] = optimum.is_converged();
    if (is_exact(problem_.data, optimum.point.prediction.means)) result["exact"] = true;
  } catch (const Error& error) {
    result["failure"] = first_line_of(error.what());
  } catch (const Stopped&) {
    if (!search.best()) return;
    add_point(result, search.best().value());
    result["stopped"] = true;
  }
  result["solutions"] = search.solutions();
  task.report(start, result);
}

void FitProfiles::perform(const Task& task) const try {
  const std::size_t run = task.runs.front();
  LikelihoodSearch search(problem_, task.threads, [&] { return task.may_go_on(0); });
  const auto parameter = static_cast<Index>(run / 2);
  // A flat profile of exact data would fall with the solver's own error.
  if (std::isinf(uncertainty_.error_of(parameter)) &&
      is_exact(problem_.data, top_.prediction.means)) {
    halves_[run] = {};
    halves_[run].end = problem_.free[parameter].bounds.at(run % 2);
  } else {
    halves_[run] =
        follow_profile(search, problem_, top_, uncertainty_, parameter, run % 2 == 0 ? -1 : 1);
  }
  task.report(run, search.solutions());
} catch (const Stopped&) {
  // The caller has asked for it.
}

Column coordinates_in(const Json& search) {
  const std::vector<double> coordinates = search.at("coordinates");
  return Column::Map(coordinates.data(), std::ssize(coordinates));
}

}  // namespace ecotone
