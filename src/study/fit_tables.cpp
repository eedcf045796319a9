#include "study/fit_tables.hpp"

#include <fmt/format.h>

#include <set>

#include "output/files.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using Place = std::array<double, 2>;

// So many places are each drawn against time. More make a field, at so many of their dates.
constexpr std::size_t few_places = 6;
constexpr std::size_t most_dates = 6;

std::vector<double> evenly(double first, double last, std::size_t count) {
  std::vector<double> points(count, last);
  for (std::size_t k = 0; k + 1 < count; ++k)
    points[k] = first + (last - first) * static_cast<double>(k) / static_cast<double>(count - 1);
  return points;
}

std::vector<Place> places_over(const Problem& problem) {
  const std::vector<Axis>& axes = problem.grid.axes;
  const auto along = [&](const Axis& axis) {
    return Axis{"", axis.lower, axis.upper,
                axes.size() == 1 ? 400 : std::min<std::size_t>(axis.cells, 80)}
        .centres();
  };
  std::vector<Place> places;
  for (const double y : axes.size() == 2 ? along(axes[1]) : std::vector{0.0}) {
    for (const double x : along(axes[0])) places.push_back({x, y});
  }
  return places;
}

void add_curves(Observations& curves, const FitProblem& fit, std::size_t table) {
  const Case experiment = experiment_of(fit.the_case, fit.data.tables[table].settings);
  const Problem& problem = experiment.contents().problem;
  std::set<double> seen_dates;
  std::set<Place> seen_places;
  for (const Observation& row : fit.data.all) {
    if (row.table != table) continue;
    seen_dates.insert(row.date);
    seen_places.insert(row.place);
  }
  std::vector<Place> places(seen_places.begin(), seen_places.end());
  std::vector<double> dates = evenly(problem.start_date, problem.date_of(problem.end),
                                     problem.grid.axes.size() == 2 ? 101 : 401);
  if (places.size() > few_places) {
    places = places_over(problem);
    dates.clear();
    for (const double index : evenly(0, static_cast<double>(seen_dates.size() - 1),
                                     std::min(seen_dates.size(), most_dates)))
      dates.push_back(*std::next(seen_dates.begin(), std::lround(index)));
  }
  for (std::size_t column = 0; column < fit.data.tables[table].settings.columns.size(); ++column) {
    for (const double date : dates) {
      for (const Place& place : places) curves.all.push_back({table, column, 0, date, place});
    }
  }
}

// The cells that say which it is, and where and when.
std::string label_of(const FitProblem& fit, const Observation& row) {
  const DataTable& table = fit.data.tables[row.table];
  std::string label = fmt::format("{},{},{}", csv_text(table.settings.name),
                                  csv_text(table.settings.columns[row.column].key), row.date);
  for (std::size_t k = 0; k < row.place.size(); ++k)
    label += table.has_places && k < fit.the_case.contents().problem.grid.axes.size()
                 ? fmt::format(",{}", row.place[k])
                 : ",";
  return label;
}

}  // namespace

void write_fitted_case(const std::filesystem::path& folder, const FitProblem& problem,
                       const Column& coordinates) {
  const Column values = problem.values_at(coordinates);
  std::vector<std::string> settings;
  for (Index j = 0; j < values.size(); ++j)
    settings.push_back(Variation{problem.free[j].key}.assignment(values[j]));
  write_text(folder / "fitted.toml",
             varied_case(problem.the_case, settings).contents().stored_toml);
}

void write_fit_tables(const std::filesystem::path& folder, const FitAnswer& answer, int threads,
                      const StepListener& listener) {
  const FitProblem& fit = answer.problem;
  const FitPoint& top = answer.optimum.point;
  std::string text = "table,column,t,x,y,line,observed,fitted,residual\n";
  for (Index i = 0; i < std::ssize(fit.data.all); ++i) {
    const Observation& row = fit.data.all[i];
    text += fmt::format("{},{},{},{},{}\n", label_of(fit, row), row.line, row.value,
                        top.prediction.means[i], top.misfit.residuals[i]);
  }
  write_text(folder / "residuals.csv", text);

  Observations curves{fit.data.tables, {}, {}};
  for (std::size_t table = 0; table < curves.tables.size(); ++table) add_curves(curves, fit, table);
  const Column values = fit.values_at(top.coordinates);
  Prediction prediction =
      Predictor(fit.the_case, curves, fit.keys(), true, threads).predict(values, listener, true);
  for (Index j = 0; j < values.size(); ++j)
    prediction.slopes.col(j) *= fit.free[j].slope_at(values[j]);
  const Problem& problem = fit.the_case.contents().problem;
  text = "table,column,t,x,y,fitted,lower,upper\n";
  for (Index i = 0; i < prediction.means.size(); ++i) {
    const Observation& row = curves.all[i];
    const bool is_outside =
        curves.tables[row.table].has_places &&
        probe_at(problem, std::span(row.place).first(problem.grid.axes.size())).cells.empty();
    const double mean = is_outside ? NAN : prediction.means[i];
    const double variance = prediction.slopes.row(i).dot(answer.uncertainty.covariance *
                                                         prediction.slopes.row(i).transpose());
    const double reach = answer.uncertainty.half_width * std::sqrt(std::max(variance, 0.0));
    // A band about a mean that must be positive is even in its logarithm, while that is sensible.
    const bool is_positive =
        curves.tables[row.table].settings.error != ErrorKind::normal && mean > 0;
    const std::array band =
        is_positive ? std::array{mean * std::exp(-reach / mean),
                                 std::min(mean * std::exp(reach / mean), mean + 2 * reach)}
                    : std::array{mean - reach, mean + reach};
    text += label_of(fit, row);
    for (const double number : {mean, band[0], band[1]})
      text += std::isnan(number) ? "," : fmt::format(",{:.8g}", number);
    text += '\n';
  }
  write_text(folder / "predictions.csv", text);
}

}  // namespace ecotone
