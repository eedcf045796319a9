#include "case/csv_series.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "case/gap_markers.hpp"
#include "support/encoding.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using Columns = std::vector<std::size_t>;

bool is_among(const Columns& columns, std::size_t column) {
  return std::ranges::count(columns, column) > 0;
}

ColumnChoice plain(const ColumnChoice& column) {
  return {std::string(trimmed(with_plain_signs(column.heading))), column.number};
}

CsvTable table_of(std::string_view bytes, const SeriesChoice& choice,
                  const std::vector<ColumnChoice>& columns) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw InputError("is a workbook or an archive; save the sheet as CSV");
  std::vector<ColumnChoice> wanted;
  for (const auto* list : {&choice.times, &columns})
    std::ranges::transform(*list, std::back_inserter(wanted), plain);
  return {with_plain_signs(decode_text(bytes)), wanted};
}

// After another column of times, T is a temperature.
std::optional<std::size_t> column_headed_as_time(const CsvTable& table) {
  constexpr std::array usual{"t", "time", "date", "day", "week", "month", "year"};
  for (std::size_t i = 0; i < table.headings().size(); ++i) {
    if (table.headings()[i] == "T" &&
        std::ranges::any_of(std::span(table.headings()).first(i), names_a_time))
      continue;
    if (std::ranges::count(usual, lower_case(table.headings()[i])) > 0) return i;
  }
  return std::nullopt;
}

std::string ask_for_the_times(const CsvTable& table) {
  return fmt::format("needs 'time' to name its column of times; {}", table.what_there_is());
}

// A first column without a heading is more likely the numbers of the rows.
std::vector<std::size_t> columns_of_times(const CsvTable& table, const SeriesChoice& choice) {
  std::vector<std::size_t> columns;
  for (const ColumnChoice& column : choice.times)
    columns.push_back(table.find(plain(column), "time"));
  if (!columns.empty()) return columns;
  const std::optional<std::size_t> headed = column_headed_as_time(table);
  if (!headed && table.headings().size() > 2 && table.headings().front().empty())
    throw InputError(ask_for_the_times(table));
  return {headed.value_or(0)};
}

std::size_t column_of_values(const CsvTable& table, const SeriesChoice& choice,
                             const std::vector<std::size_t>& times) {
  if (choice.values.is_given()) return table.find(plain(choice.values), "column");
  if (table.has_a_column(choice.name)) return table.find({choice.name}, "column");
  std::vector<std::size_t> others;
  for (std::size_t i = 0; i < table.width(); ++i) {
    const bool may_be_a_time = choice.times.empty() && table.width() > 2 &&
                               i < table.headings().size() && names_a_time(table.headings()[i]);
    if (!is_among(times, i) && !may_be_a_time) others.push_back(i);
  }
  if (others.size() == 1) return others.front();
  throw InputError(
      fmt::format("has several columns, so name one with 'column'; {}", table.what_there_is()));
}

bool is_rising(const std::vector<TableCell>& cells) {
  return std::ranges::adjacent_find(cells, [](const TableCell& a, const TableCell& b) {
           const auto before = to_number(a.text);
           const auto after = to_number(b.text);
           return before && after ? *after <= *before : a.text == b.text || !is_date(a.text);
         }) == cells.end();
}

// The first column is only a guess, and is in doubt if it just counts the rows beside another that
// could be the time.
bool may_be_a_counter(const CsvTable& table, const Columns& values) {
  const std::vector<TableCell> first = table.column(0).cells;
  const bool counts = std::ranges::adjacent_find(first, [](const TableCell& a, const TableCell& b) {
                        return to_number(a.text).value_or(NAN) + 1 != to_number(b.text);
                      }) == first.end();
  for (std::size_t i = 1; i < table.width() && !is_date(first.front().text); ++i) {
    const TableColumn other = table.column(i);
    if (!is_among(values, i) &&
        (is_date(other.cells.front().text) ||
         (counts && (names_a_time(other.heading) || is_rising(other.cells)))))
      return true;
  }
  return false;
}

// That column, and all others that are headed as times.
std::vector<TableColumn> with_its_companions(const CsvTable& table, std::size_t time,
                                             const Columns& values) {
  std::vector<TableColumn> parts;
  for (std::size_t i = 0; i < table.headings().size(); ++i) {
    if (i == time || (!is_among(values, i) && names_a_time(table.headings()[i])))
      parts.push_back(table.column(i));
  }
  return parts;
}

// Where the column that was guessed is not the whole time, all that are headed as times join it.
std::vector<TableColumn> guessed_times(const CsvTable& table, std::size_t guess,
                                       const Columns& values, std::vector<std::string>& questions) {
  const TableColumn own = table.column(guess);
  if (!column_headed_as_time(table) && !names_a_time(own.heading) &&
      may_be_a_counter(table, values))
    questions.push_back(ask_for_the_times(table));
  const std::vector<TableColumn> parts = with_its_companions(table, guess, values);
  return is_rising(own.cells) && !is_only_a_part(own, parts) ? std::vector{own} : parts;
}

void require_rising(const std::vector<double>& times, const std::vector<TableColumn>& columns,
                    DateKind kind) {
  const bool has_an_order = kind >= DateKind::day_first;
  const auto text_of = [&](std::size_t row) {
    std::vector<std::string> parts;
    parts.reserve(columns.size());
    for (const TableColumn& column : columns) parts.push_back(column.cells[row].text);
    return printable(fmt::format("{}", fmt::join(parts, " ")));
  };
  for (std::size_t i = 0; i < times.size(); ++i) {
    const std::size_t line = columns.front().cells[i].line;
    if (std::isnan(times[i]))
      throw InputError(
          fmt::format("has no time in line {}; give it one, or remove the line", line));
    if (i == 0 || times[i] > times[i - 1]) continue;
    const bool is_repeated = std::ranges::count(times, times[i]) > 1;
    throw InputError(fmt::format(
        R"(has the time {} in line {}, after {}; if the date is spread over more columns, name them all, as in time = ["year", "month", "day"]. Otherwise {})",
        text_of(i), line, text_of(i - 1),
        is_repeated
            ? "keep one row for each time, without summaries, other sites or a change of the clock"
        : has_an_order
            ? "check the order of day, month and year in 'dates'. If that is right, sort the rows"
            : "sort the rows from early to late"));
  }
}

// Once the case names its markers, another far value may well be real.
void look_for_a_marker(TimedRows& rows, std::vector<double> values, const SeriesChoice& choice) {
  const std::optional<std::vector<double>>& missing = choice.missing;
  std::erase_if(values, [](double value) { return std::isnan(value); });
  const auto marker = missing && missing->empty() ? std::nullopt : suspected_marker(values);
  if (!marker) return;
  std::vector<std::string> marks;
  for (const std::string& word : choice.gap_words) marks.push_back(fmt::format("\"{}\"", word));
  for (const double number :
       joined(missing.value_or(std::vector<double>()), std::vector{marker->value}))
    marks.push_back(fmt::format("{}", number));
  const std::string named =
      marks.size() > 1 ? fmt::format("[{}]", fmt::join(marks, ", ")) : marks.front();
  (marker->is_likely && !missing ? rows.questions : rows.doubts)
      .push_back(
          fmt::format("holds {}, far from its other values; if that marks a gap, {} missing = {}{}",
                      marker->value, marks.size() > 1 ? "write" : "add", named,
                      marks.size() > 1 ? "" : R"(, and if not, add missing = "none")"));
}

SeriesRows without_gaps(const std::vector<double>& times, const std::vector<double>& values,
                        const std::vector<std::size_t>& lines) {
  constexpr double long_gap = 11.5;
  constexpr double regular_share = 0.8;
  std::vector<double> intervals;
  for (std::size_t i = 1; i < times.size(); ++i) intervals.push_back(times[i] - times[i - 1]);
  std::ranges::sort(intervals);
  // Rows at odd times have no usual interval, and so no gaps.
  const double usual = intervals.empty()
                           ? 0
                           : intervals[static_cast<std::size_t>(
                                 regular_share * static_cast<double>(intervals.size()))];
  const bool is_regular = intervals.size() > 10 && usual < 1.2 * intervals.front();
  SeriesRows rows;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (std::isnan(values[i])) continue;
    if (is_regular && !rows.times.empty() && rows.doubts.empty() &&
        times[i] - rows.times.back() > long_gap * usual)
      rows.doubts.push_back(
          fmt::format("has no value for a time of {:.4g} before line {}; that gap is bridged",
                      times[i] - rows.times.back(), lines[i]));
    rows.times.push_back(times[i]);
    rows.values.push_back(values[i]);
  }
  return rows;
}

TimedRows timed_rows(CsvTable& table, const SeriesChoice& choice, const Columns& time,
                     const Columns& values, bool must_rise) {
  TimedRows rows;
  table.keep_the_data(time, std::ranges::max(values), rows.questions);
  rows.doubts = table.doubts();
  DecimalSigns signs = table.signs();
  signs.given = choice.decimal_sign;
  std::vector<TableColumn> time_columns;
  time_columns.reserve(time.size());
  for (const std::size_t index : time) time_columns.push_back(table.column(index));
  if (choice.times.empty())
    time_columns = guessed_times(table, time.front(), values, rows.questions);
  rows.times = times_of(time_columns, choice.dates, signs, rows.questions);
  if (must_rise) require_rising(rows.times.values, time_columns, choice.dates);
  for (const TableCell& cell : time_columns.front().cells) rows.lines.push_back(cell.line);
  for (const std::size_t column : values) {
    std::vector<TableCell> cells = table.column(column).cells;
    for (TableCell& cell : cells) {
      if (std::ranges::count(choice.gap_words, cell.text) > 0) cell.text.clear();
    }
    std::vector<double>& numbers =
        rows.columns.emplace_back(numbers_of(cells, signs, rows.questions));
    for (const double marker : choice.missing.value_or(std::vector<double>()))
      std::ranges::replace(numbers, marker, NAN);
  }
  if (choice.times.size() == 1 &&
      is_only_a_part(time_columns.front(), with_its_companions(table, time.front(), values)))
    rows.doubts.push_back(fmt::format(
        "has more of its time in other columns, which are left out; list them all under 'time'; {}",
        table.what_there_is()));
  for (const std::vector<double>& column : rows.columns) look_for_a_marker(rows, column, choice);
  return rows;
}

}  // namespace

TimedRows read_timed_rows(std::string_view bytes, const SeriesChoice& choice,
                          const std::vector<ColumnChoice>& columns) {
  CsvTable table = table_of(bytes, choice, columns);
  const Columns time = columns_of_times(table, choice);
  Columns values;
  for (const ColumnChoice& column : columns) {
    if (is_among(time, values.emplace_back(table.find(plain(column), "columns"))))
      throw InputError(ask_for_the_times(table));
  }
  return timed_rows(table, choice, time, values, false);
}

std::pair<std::vector<std::string>, std::size_t> headings_of_numbers(std::string_view bytes,
                                                                     const SeriesChoice& choice) {
  CsvTable table = table_of(bytes, choice, {});
  const Columns time = columns_of_times(table, choice);
  std::vector<std::string> questions;
  table.keep_the_data(time, table.width() - 1, questions);
  std::vector<std::string> headings;
  for (std::size_t i = 0; i < table.headings().size(); ++i) {
    const auto holds_a_number = [](const TableCell& cell) {
      return is_figure(cell.text) && !is_date(cell.text);
    };
    if (!is_among(time, i) && !table.headings()[i].empty() &&
        std::ranges::any_of(table.column(i).cells, holds_a_number))
      headings.push_back(table.headings()[i]);
  }
  return {headings, table.header_line()};
}

SeriesRows read_series_rows(std::string_view bytes, const SeriesChoice& choice) {
  CsvTable table = table_of(bytes, choice, {choice.values});
  const Columns time = columns_of_times(table, choice);
  const std::size_t column = column_of_values(table, choice, time);
  if (is_among(time, column))
    throw InputError(
        "would give its times and its values from one column; name two, with 'time' and 'column'");
  const TimedRows timed = timed_rows(table, choice, time, {column}, true);
  SeriesRows rows = without_gaps(timed.times.values, timed.columns.front(), timed.lines);
  rows.doubts.insert(rows.doubts.end(), timed.doubts.begin(), timed.doubts.end());
  rows.origin = timed.times.origin;
  rows.zone = timed.times.zone;
  rows.questions = timed.questions;
  if (rows.times.size() < 2)
    throw InputError(
        "has fewer than two values in that column; check 'column', or use a parameter");
  return rows;
}

}  // namespace ecotone
