#include "study/sensitivity.hpp"

#include <fmt/format.h>

#include "accuracy/grid_choice.hpp"
#include "inference/solver.hpp"
#include "output/result_folder.hpp"
#include "output/table_header.hpp"
#include "output/timetable.hpp"
#include "study/run_context.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// At each date, the value and then its derivatives.
struct Course {
  std::vector<double> dates;
  std::vector<std::vector<double>> rows{};
  Findings findings{};
};

// Throws an InputError where one of them has no derivative.
Solver solver_for(const Case& the_case, const Entry& expression,
                  const std::vector<std::string>& keys, int threads) {
  Solver solver(the_case, {{}, keys, {{expression}}}, threads);
  solver.set({});
  if (const std::string& obstacle = solver.problem().observables.wanted.front().obstacle;
      !obstacle.empty())
    throw InputError(obstacle);
  return solver;
}

std::vector<std::string> keys_with_derivatives(const Case& the_case, const Entry& expression,
                                               Findings& findings) {
  solver_for(the_case, expression, {}, 1);
  std::vector<std::string> keys = keys_with_numbers(the_case.contents());
  if (keys.empty())
    throw InputError(
        "the case has no parameter; name the numbers that matter in [parameters], or give a key "
        "with --by");
  std::erase_if(keys, [&](const std::string& key) {
    try {
      solver_for(the_case, expression, {key}, 1);
      return false;
    } catch (const InputError& error) {
      findings.emplace_back(code::left_out, error.what());
      return true;
    }
  });
  if (keys.empty()) throw InputError(findings.front().text);
  return keys;
}

Course course_of(Solver solver, std::vector<double> dates, const RunContext& context,
                 const std::string& stage) {
  Course course{std::move(dates)};
  const auto add_row = [&](std::size_t /*date*/) {
    std::vector<double>& row = course.rows.emplace_back();
    for (std::size_t column = 0; column < solver.columns(); ++column)
      row.push_back(solver.unit(column) * solver.observables().value(0, column) + 0.0);
  };
  const Solver::Ending ending =
      solver.solve(course.dates, add_row,
                   [&](std::int64_t /*steps*/, double done) { context.report(stage, done); });
  course.findings = ending.findings;
  if (ending.event == nullptr) return course;
  throw InputError(
      fmt::format("the event '{}' ends the run at t = {:.7g}, before time.end, where the "
                  "derivatives are taken; end sooner, or remove its 'stop'",
                  ending.event->name, ending.date));
}

std::vector<double> dates_to_draw(const CaseContents& contents) {
  std::vector<double> dates = listed(totals_timetable(contents));
  for (double& date : dates) date = contents.problem.date_of(date);
  return dates;
}

// The greatest difference in the effect of a key, over the greatest effect. Effects far below the
// value itself are next to nothing.
double difference_of(const std::vector<double>& a, const std::vector<double>& b,
                     const std::vector<double>& sizes) {
  constexpr double slight = 1e-3;
  double greatest = slight * std::abs(a[0]);
  double difference = 0;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    const double size = std::isnormal(sizes[k]) ? std::abs(sizes[k]) : 1;
    greatest = std::fmax(greatest, size * std::abs(a[k + 1]));
    difference = std::fmax(difference, size * std::abs(a[k + 1] - b[k + 1]));
  }
  return difference > 0 ? difference / greatest : 0;
}

std::string table_of(const Course& course, const std::vector<std::string>& keys) {
  std::string text = TableHeader().add_own("t,value").add_users(keys).line();
  for (std::size_t k = 0; k < course.rows.size(); ++k) {
    text += fmt::format("{}", course.dates[k]);
    for (const double number : course.rows[k])
      text += fmt::format(",{}", std::isnan(number) ? NAN : number);
    text += '\n';
  }
  return text;
}

Finding warning_of_the_error(const CaseContents& contents, double error, double accuracy) {
  const Finding::Remedy remedy = FinerCase::remedy_for(contents, std::sqrt(2 * error / accuracy));
  return {
      contents.problem.grid.axes.empty() ? code::step_too_long : code::grid_too_coarse,
      fmt::format("the derivatives are off by about {} of the greatest; try {}, or if the model is "
                  "chaotic, an earlier end",
                  in_percent(error), list_words(settings_of(remedy))),
      remedy};
}

}  // namespace

Json sensitivity_of(const Case& the_case, const std::string& expression,
                    const std::vector<std::string>& keys, const RunOptions& options) {
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);
  const RunContext context = context_of(options.on_progress, options.threads, {.end = 1});
  const Entry entry = typed_expression(expression, "--of");
  Case solved = with_a_grid(the_case, context);
  Findings findings;
  const std::vector<std::string> by =
      keys.empty() ? keys_with_derivatives(solved, entry, findings) : keys;
  std::vector<double> sizes;
  sizes.reserve(by.size());
  for (const std::string& key : by)
    sizes.push_back(value_of_key(solved.contents(), key).value_or(NAN));

  std::vector<double> dates = dates_to_draw(solved.contents());
  if (options.directory.empty()) dates.erase(dates.begin(), dates.end() - 1);
  Course course = course_of(solver_for(solved, entry, by, context.threads), dates, context,
                            "solving for the derivatives");
  if (std::isnan(course.rows.back()[0]))
    throw NumericalError(
        fmt::format("'{}' has no value at the end. Look for a division by zero, or for a front() "
                    "that has not formed or has left the domain.",
                    expression));

  // Cells that Ecotone chose for the solution are refined until they serve its derivatives too.
  std::optional<double> error;
  const double accuracy = solved.contents().accuracy.value_or(HUGE_VAL);
  const std::size_t most_refinements = solved.contents().problem.grid.axes.size() == 1 ? 5 : 2;
  for (std::size_t refinements = 1; is_checked(solved.contents()); ++refinements) {
    const FinerCase finer(solved);
    Course other = course_of(solver_for(finer.the_case, entry, by, context.threads), dates, context,
                             "checking the error");
    error = finer.gain() * difference_of(other.rows.back(), course.rows.back(), sizes);
    if (!the_case.contents().lacks_cells) break;
    *error /= finer.factor * finer.factor;
    solved = finer.the_case;
    course = std::move(other);
    if (*error <= accuracy || refinements == most_refinements) break;
  }
  const CaseContents& contents = solved.contents();
  if (!error) findings = joined(findings, course.findings);
  if (error > accuracy) findings.push_back(warning_of_the_error(contents, *error, accuracy));

  const std::vector<double>& last = course.rows.back();
  Json found{{"of", expression}, {"t", dates.back()}, {"value", last[0]}};
  for (std::size_t k = 0; k < by.size(); ++k) {
    found["derivatives"][by[k]] = last[k + 1];
    found["elasticities"][by[k]] = last[k + 1] * sizes[k] / last[0] + 0.0;
    found["at"][by[k]] = sizes[k];
    if (!std::isfinite(last[k + 1]))
      findings.emplace_back(code::left_out,
                            fmt::format("there is no derivative by {} at the very end; if it moves "
                                        "an event of that time, end a little later",
                                        by[k]));
  }
  found["error"] = error ? Json{{"estimate", *error}, {"of", "derivatives"}} : Json();
  Json record = new_record(contents, Status::finished, findings);
  record.update(found);
  if (options.directory.empty()) return record;
  const ResultFolder folder(options.directory, options.force);
  write_text(folder.path() / "sensitivity.json", to_text(record));
  write_maps(folder.path(), contents.map_files);
  write_text(folder.path() / "case.toml", contents.stored_toml);
  write_text(folder.path() / "derivatives.csv", table_of(course, by));
  return record;
}

Json derivatives_if_any(const Case& the_case, const std::string& expression,
                        const std::vector<std::string>& keys, const RunOptions& options) {
  Json found = Json::object();
  try {
    if (the_case.contents().problem.uses_the_seed()) return found;
    const Json all = sensitivity_of(the_case, expression, keys, options);
    for (const char* key : {"value", "derivatives", "elasticities", "at"}) found[key] = all[key];
    return found;
  } catch (const Error&) {
    return found;
  }
}

}  // namespace ecotone
