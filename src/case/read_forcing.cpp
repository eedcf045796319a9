#include <fmt/format.h>
#include <fmt/ranges.h>

#include <span>

#include "case/csv_series.hpp"
#include "case/reading.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/interval.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

MapFiles::Series series_of(SeriesRows rows, Repetition repetition) {
  const Words doubts =
      joined(rows.doubts, doubts_about_a_period(rows.times, repetition.period, "rows"));
  return {std::make_shared<TimeSeries>(Timeline(std::move(rows.times), repetition.period),
                                       std::move(rows.values), repetition.is_held),
          doubts, rows.origin, rows.zone};
}

// Null after an error.
std::shared_ptr<const TimeSeries> load_series(const Reading& reading, const Entry& series) {
  const std::size_t earlier_errors = reading.diagnostics.error_count();
  reading.require_known_keys(series, series_keys, "a series");
  const SeriesChoice choice = read_series_choice(reading, series);
  const Repetition repetition = read_repetition(reading, series);
  const Entry* file = series.find("file");
  if (file == nullptr || file->kind != Entry::Kind::text) {
    reading.diagnostics.error(
        series.origin,
        fmt::format(R"({} names no file; write {} = {{file = "weather.csv", column = "mm"}})",
                    series.path, series.key));
    return nullptr;
  }
  if (reading.diagnostics.error_count() > earlier_errors) return nullptr;
  std::string settings = fmt::format("{}\n{}\n{}", series.key, repetition.period,
                                     choice.missing.value_or(std::vector<double>()));
  for (const Entry& item : series.items) {
    settings += fmt::format("\n{}={}", item.key, item.text);
    for (const Entry& part : item.items) settings += "\t" + part.text;
  }
  try {
    const MapFiles::Series& loaded = reading.files.series(file->text, settings, [&](auto bytes) {
      SeriesRows rows = read_series_rows(bytes, choice);
      // A stored run must still open, with the reading that it had.
      if (!rows.questions.empty() && parts_of_a_copy(file->text, "series").empty())
        throw InputError(rows.questions.front());
      rows.doubts = joined(rows.doubts, rows.questions);
      return series_of(std::move(rows), repetition);
    });
    Words doubts = loaded.doubts;
    if (const auto doubt = doubt_about_the_zone(loaded.zone, reading.calendar.zone))
      doubts.push_back(*doubt);
    for (const std::string& doubt : doubts)
      reading.diagnostics.warn(
          file->origin,
          {code::doubtful_series, fmt::format("the file of {} {}", series.path, doubt)});
    if (loaded.origin) note_first_date(reading, series, *loaded.origin);
    if (!loaded.origin && choice.dates != DateKind::number) reading.calendar.undated = series.path;
    return loaded.values;
  } catch (const InputError& error) {
    reading.diagnostics.error(
        file->origin, fmt::format("{}, the file of {}, {}", file->text, series.path, error.what()));
    return nullptr;
  }
}

std::vector<const Entry*> items_in(const Reading& reading, std::string_view section) {
  std::vector<const Entry*> items;
  for (const Entry& item : reading.section(section).items) items.push_back(&item);
  return items;
}

// The dates at which `formulas` read the series, while the time goes through `span`.
Interval dates_read(const Model& model, const Driver& series, const Nodes& formulas,
                    Interval span) {
  Interval dates{HUGE_VAL, -HUGE_VAL};
  for (const Node part : model.graph.parts_of(formulas)) {
    if (model.graph.driver_of(model.graph[part]).get() != &series) continue;
    IntervalEvaluator bounds(model.graph, {model.time}, {model.graph[part].slots[0]});
    bounds.bind(model.bound_parameters());
    bounds.input(0) = span;
    bounds.evaluate();
    dates = dates.hull(bounds.output(0));
  }
  return dates;
}

}  // namespace

Repetition read_repetition(const Reading& reading, const Entry& table) {
  const Entry* period = table.find("period");
  return {reading.word(table.find("between"), {"linear", "hold"}) == 1,
          period != nullptr ? reading.expressions.positive_number(*period).value_or(0) : 0};
}

Words doubts_about_a_period(const std::vector<double>& times, double period,
                            std::string_view parts) {
  const double span = times.back() - times.front();
  if (period > 0 && span > period * (1 + time_round_off)) {
    throw InputError(
        fmt::format("spans {:.7g}, more than its period of {:.7g}; keep the {} of one period, or "
                    "remove 'period'",
                    span, period, parts));
  }
  double longest = 0;
  for (std::size_t i = 1; i < times.size(); ++i)
    longest = std::max(longest, times[i] - times[i - 1]);
  if (period - span <= std::max(period / 2, 10 * longest)) return {};
  return {fmt::format(
      "spans only {:.7g} of its period of {:.7g}, and the rest is bridged; are both in one unit?",
      span, period)};
}

void note_first_date(const Reading& reading, const Entry& table, double day) {
  constexpr double a_second = 1.0 / 86400;
  if (!reading.calendar.first_date) reading.calendar.first_date = day;
  const double offset = day - *reading.calendar.first_date;
  if (std::abs(offset) < a_second || table.find("period") != nullptr) return;
  reading.diagnostics.warn(
      table.find("file")->origin,
      {code::doubtful_series,
       fmt::format("the dates of {} begin {:.6g} days {} those of an earlier file, and each counts "
                   "from its own first date; begin both files on one date",
                   table.path, std::abs(offset), offset > 0 ? "after" : "before")});
}

ColumnChoice read_column(const Reading& reading, const Entry* entry) {
  if (entry == nullptr) return {};
  if (entry->kind == Entry::Kind::text) return {entry->text};
  constexpr double most_columns = 1e6;
  if (entry->number >= 1 && entry->number <= most_columns &&
      entry->number == std::floor(entry->number))
    return {.number = static_cast<std::size_t>(entry->number)};
  reading.diagnostics.error(
      entry->origin,
      fmt::format("{} names no column; give its heading in quotes, or its number from 1",
                  entry->path));
  return {};
}

SeriesChoice read_series_choice(const Reading& reading, const Entry& series) {
  const auto each_of = [&](const char* key) {
    const Entry* entry = series.find(key);
    if (entry == nullptr) return std::span<const Entry>();
    return entry->kind == Entry::Kind::list && !entry->items.empty() ? std::span(entry->items)
                                                                     : std::span(entry, 1);
  };
  SeriesChoice choice{.values = read_column(reading, series.find("column")), .name = series.key};
  for (const Entry& time : each_of("time")) choice.times.push_back(read_column(reading, &time));
  if (const Entry* sign = series.find("decimal"))
    choice.decimal_sign = reading.word(sign, {".", ","}) == 0 ? '.' : ',';
  if (const Entry* dates = series.find("dates"))
    choice.dates = static_cast<DateKind>(
        1 + reading.word(dates, {date_kind_names.begin(), date_kind_names.end()}));
  std::vector<double> markers;
  for (const Entry& marker : each_of("missing")) {
    const bool is_a_word =
        marker.kind == Entry::Kind::text &&
        marker.text.find_first_of("0123456789") == std::string::npos &&
        reading.section("parameters")
                .find(marker.text.substr(marker.text.starts_with('-') ? 1 : 0)) == nullptr;
    if (is_a_word && marker.text != "none") {
      choice.gap_words.push_back(marker.text);
      continue;
    }
    if (marker.text != "none") markers.push_back(reading.expressions.number(marker).value_or(0));
    choice.missing = markers;
  }
  return choice;
}

void read_forcing(const Reading& reading) {
  if (const Entry* start = reading.section("time").find("start"))
    reading.expressions.set_start_date(reading.date(*start).value_or(0));
  const Node date = reading.expressions.date();
  Graph& graph = reading.problem.model.graph;
  for (const Entry& entry : reading.section("series").items) {
    const auto series = load_series(reading, entry);
    const Node zero = graph.constant(0);
    reading.expressions.declare(entry,
                                series ? graph.read_driver(series, {date, zero, zero}) : date);
  }
}

void check_series(const Reading& reading) {
  const Problem& problem = reading.problem;
  const Model& model = problem.model;
  const Nodes ongoing = joined(problem.ongoing_formulas(), problem.observables.formulas());
  for (const Entry* given : joined(items_in(reading, "series"), items_in(reading, "maps"))) {
    const Entry& entry = *given;
    const auto series = model.graph.driver_of(model.graph[reading.expressions.node_of(entry)]);
    if (!series) continue;
    const auto [first, last] = series->span();
    Interval needed = dates_read(model, *series, ongoing, {0, problem.end})
                          .hull(dates_read(model, *series, problem.initial, {0, 0}));
    for (const Lag& lag : model.lags) {
      if (!problem.history.empty())
        needed = needed.hull(
            dates_read(model, *series, {problem.history[lag.variable]}, {-lag.delay, 0}));
    }
    const double slack = 10 * problem.nudge(problem.end);
    const bool is_early = needed.low < first - slack;
    if (!is_early && needed.high <= last + slack) continue;
    reading.diagnostics.error(
        entry.key_origin,
        fmt::format(
            "{} has values from t = {:.10g} to {:.10g}, and the run needs them from {:.10g} "
            "to {:.10g}; {}, add {}, or repeat it with 'period'",
            entry.path, first, last, needed.low, needed.high,
            is_early ? "raise time.start" : "lower time.end",
            entry.path.starts_with("maps") ? "layers" : "rows"));
  }
}

}  // namespace ecotone
