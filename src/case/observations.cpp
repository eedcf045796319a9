#include "case/observations.hpp"

#include <fmt/format.h>

#include "case/diagnostics.hpp"
#include "case/written_date.hpp"
#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// The message of `work` goes on from the file's name.
template <class Work>
auto with_the_files_name(const DataSettings& settings, const Work& work) try {
  return work();
} catch (const InputError& error) {
  throw InputError(locate(
      settings.file.origin,
      fmt::format("{}, the file of data.{}, {}", settings.file.text, settings.name, error.what())));
}

std::optional<std::string> name_like(const std::string& heading,
                                     const std::vector<std::string>& names) {
  if (std::ranges::count(names, heading) > 0) return heading;
  const auto is_like = [&](const std::string& name) {
    return lower_case(name) == lower_case(heading);
  };
  if (std::ranges::count_if(names, is_like) != 1) return std::nullopt;
  return *std::ranges::find_if(names, is_like);
}

// A column of numbers that was left out without a word might be a misspelt species.
void match_the_headings(DataSettings& settings, std::string_view bytes,
                        const CaseContents& contents) {
  const auto [headings, line] = headings_of_numbers(bytes, settings.choice);
  const bool has_columns = !settings.columns.empty();
  std::vector<std::string> axes;
  for (const Axis& axis : contents.problem.grid.axes) axes.push_back(axis.name);
  for (const std::string& heading : headings) {
    const auto is_it = [&](const ColumnChoice& column) {
      return lower_case(column.heading) == lower_case(heading);
    };
    if (is_it(settings.sd_column) || std::ranges::any_of(settings.place, is_it) ||
        std::ranges::count(settings.columns, heading, &Entry::key) > 0)
      continue;
    if (const auto axis = name_like(heading, axes)) {
      if (ColumnChoice& own = settings.place[axis == axes[0] ? 0 : 1]; !own.is_given())
        own = {heading};
    } else if (has_columns) {
      continue;
    } else if (const auto name = name_like(heading, contents.fit.measurable)) {
      settings.columns.push_back({.kind = Entry::Kind::text,
                                  .key = heading,
                                  .path = "the column " + heading,
                                  .text = *name,
                                  .origin = settings.file.origin});
    } else if (!settings.choice.times.empty() || !names_a_time(heading)) {
      const std::vector<std::string> names = contents.problem.model.variable_names();
      throw InputError(fmt::format(
          R"(has the heading '{}' in line {}, which matches nothing in the case; say what the columns to be used measure, as in columns = {{"{}" = "{}"}})",
          printable(heading), line, printable(heading),
          nearest_match(heading, names).value_or(names.front())));
    }
  }
  if (settings.columns.empty())
    throw InputError(fmt::format(
        R"(has no heading above a column of numbers; give it one that names a species, such as {})",
        contents.problem.model.variables.front().name));
}

void require_a_possible_value(const DataTable& table, const Observation& row) {
  const auto refuse = [&](std::string_view rest) {
    throw InputError(fmt::format("has {} under '{}' in line {}, {}", row.value,
                                 printable(table.settings.columns[row.column].key), row.line,
                                 rest));
  };
  const ErrorKind error = table.settings.error;
  if (error == ErrorKind::lognormal && row.value <= 0)
    refuse(
        R"(which has no logarithm; use error = "negative-binomial" for counts or "normal" for others, or leave that cell empty)");
  if ((error == ErrorKind::poisson || error == ErrorKind::negative_binomial) &&
      (row.value < 0 || row.value != std::floor(row.value)))
    refuse(
        R"(which is not a count; give the numbers that were counted, and scale the model in 'columns', or use another error)");
  if (!(row.sd > 0)) refuse("without a positive sd; give it one, or leave that cell empty");
}

void require_within_the_run(const Problem& problem, const DataTable& table, const Observation& row,
                            bool are_dates) {
  if (std::isnan(row.date))
    throw InputError(
        fmt::format("has no time in line {}; give it one, or remove the line", row.line));
  if (const double time = problem.time_of(row.date); time < 0 || time > problem.end) {
    throw InputError(fmt::format(
        "has the time {:.10g} in line {}{}, and the run lasts from t = {} to {}; {}", row.date,
        row.line, are_dates ? ", in days from the first date" : "", problem.start_date,
        problem.date_of(problem.end),
        time < 0 && are_dates && row.date == 0 ? "dates count from t = 0, so remove time.start"
        : time < 0                             ? "lower time.start, or remove the line"
                   : "set time.start and time.end so that they span the data"));
  }
  if (!table.has_places) return;
  const std::vector<Axis>& axes = problem.grid.axes;
  for (std::size_t k = 0; k < axes.size(); ++k) {
    if (std::isnan(row.place[k]))
      throw InputError(fmt::format("has no {} in line {}; give it one, or remove the line",
                                   axes[k].name, row.line));
    if (row.place[k] < axes[k].lower || row.place[k] > axes[k].upper)
      throw InputError(
          fmt::format("has {} = {} in line {}, outside the domain, which reaches from {} to {}; "
                      "widen that, or remove the line",
                      axes[k].name, row.place[k], row.line, axes[k].lower, axes[k].upper));
  }
  if (probe_at(problem, std::span(row.place).first(axes.size())).cells.empty())
    throw InputError(fmt::format(
        "has a place outside the habitat in line {}; move it inside, or remove the line",
        row.line));
}

// Its columns are the measured ones, then the place, and then the sd.
TimedRows rows_of_table(DataTable& table, const CaseContents& contents) {
  DataSettings& settings = table.settings;
  const std::string_view bytes = contents.map_files.files().at(settings.file.text)->bytes.view();
  match_the_headings(settings, bytes, contents);
  const std::size_t axes = contents.problem.grid.axes.size();
  table.has_places = settings.place[0].is_given() || settings.place[1].is_given();
  if (table.has_places &&
      (settings.place[0].is_given() != (axes > 0) || settings.place[1].is_given() != (axes > 1))) {
    throw InputError(
        std::array{"has places, and the case has no [domain]; remove 'x' and 'y'",
                   "has places on a line, so name their column with 'x' alone",
                   "has places in a plane, so name their columns with both 'x' and 'y'"}
            .at(axes));
  }
  std::vector<ColumnChoice> columns;
  for (const Entry& column : settings.columns) columns.push_back({column.key});
  if (table.has_places)
    columns.insert(columns.end(), settings.place.begin(), settings.place.begin() + axes);
  if (settings.sd_column.is_given()) columns.push_back(settings.sd_column);
  TimedRows rows = read_timed_rows(bytes, settings.choice, columns);
  if (!rows.questions.empty()) throw InputError(rows.questions.front());
  return rows;
}

// Dates count in days from the first date of a series or a map, or else from the earliest in the
// data. It is infinite where there are none.
double first_day(const CaseContents& contents, const std::vector<TimedRows>& tables) {
  if (contents.calendar.first_date) return *contents.calendar.first_date;
  double first = HUGE_VAL;
  for (const TimedRows& rows : tables) {
    for (const double time : rows.times.values)
      first = std::fmin(first, rows.times.origin.value_or(NAN) + time);
  }
  return first;
}

// Nothing ties a file's plain numbers to another's dates.
Finding finding_on_the_calendar(const CaseContents& contents, const std::vector<TimedRows>& tables,
                                double day_zero) {
  std::string undated = contents.calendar.undated;
  for (std::size_t k = 0; k < tables.size(); ++k) {
    const DataSettings& settings = contents.fit.data[k];
    if (!tables[k].times.origin && settings.choice.dates != DateKind::number)
      undated = "data." + settings.name;
  }
  const std::string zero = fmt::format("t counts days from {}", date_in_words(day_zero));
  if (undated.empty()) return Finding::note(code::doubtful_series, zero);
  return {
      code::doubtful_series,
      fmt::format(
          R"({}, the first date in the files, but {} has plain numbers for its times. If they count from another day, give that file dates too; if from this one, add dates = "number" to it)",
          zero, undated)};
}

void add_observations(Observations& data, std::size_t index, const TimedRows& rows,
                      const Problem& problem, double day_zero) {
  const DataTable& table = data.tables[index];
  const std::size_t measured = table.settings.columns.size();
  const std::size_t earlier = data.all.size();
  for (std::size_t i = 0; i < rows.lines.size(); ++i) {
    Observation row{.table = index, .line = rows.lines[i], .date = rows.times.values[i]};
    if (rows.times.origin) row.date += *rows.times.origin - day_zero;
    for (std::size_t k = 0; table.has_places && k < problem.grid.axes.size(); ++k)
      row.place[k] = rows.columns[measured + k][i];
    row.sd = table.settings.sd_column.is_given() ? rows.columns.back()[i]
                                                 : table.settings.sd.value_or(1);
    for (; row.column < measured; ++row.column) {
      row.value = rows.columns[row.column][i];
      if (std::isnan(row.value)) continue;
      require_within_the_run(problem, table, row, rows.times.origin.has_value());
      require_a_possible_value(table, row);
      data.all.push_back(row);
    }
  }
  if (data.all.size() == earlier)
    throw InputError("has no values in those columns; check 'columns'");
}

}  // namespace

Case with_data_files(const Case& the_case) {
  const CaseContents& contents = the_case.contents();
  if (contents.fit.data.empty())
    throw InputError(
        R"(the case has no data; add a section [data.counts] with file = "counts.csv", or give a fit its file with --data)");
  MapFiles files = contents.map_files;
  for (const DataSettings& settings : contents.fit.data)
    with_the_files_name(settings, [&] { return files.data(settings.file.text); });
  auto loaded = std::make_shared<CaseContents>(
      case_with_maps(contents.toml, contents.name, files).contents());
  loaded->fit = contents.fit;  // Both of these name the lines of the user's own file.
  loaded->findings = contents.findings;
  return Case(std::move(loaded));
}

Case experiment_of(const Case& the_case, const DataSettings& table) {
  return table.changes.empty() ? the_case : varied_case(the_case, table.changes);
}

Observations read_observations(const Case& the_case) {
  const CaseContents& contents = the_case.contents();
  Observations data;
  std::vector<TimedRows> rows;
  std::string zone = contents.calendar.zone;
  for (const DataSettings& settings : contents.fit.data) {
    DataTable& table = data.tables.emplace_back(DataTable{settings});
    rows.push_back(with_the_files_name(settings, [&] { return rows_of_table(table, contents); }));
    if (const auto doubt = doubt_about_the_zone(rows.back().times.zone, zone))
      rows.back().doubts.push_back(*doubt);
    for (const std::string& doubt : rows.back().doubts)
      data.findings.emplace_back(code::doubtful_series,
                                 fmt::format("the file of data.{} {}", settings.name, doubt));
  }
  const double day_zero = first_day(contents, rows);
  if (std::isfinite(day_zero)) {
    data.first_date = date_in_words(day_zero);
    data.findings.push_back(finding_on_the_calendar(contents, rows, day_zero));
  }
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const Case experiment = experiment_of(the_case, contents.fit.data[k]);
    with_the_files_name(contents.fit.data[k], [&] {
      add_observations(data, k, rows[k], experiment.contents().problem, day_zero);
    });
  }
  std::ranges::sort(data.all, {}, [](const Observation& row) {
    return std::tie(row.table, row.column, row.date, row.place, row.value, row.sd, row.line);
  });
  return data;
}

}  // namespace ecotone
