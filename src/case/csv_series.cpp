#include "case/csv_series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "case/csv_cells.hpp"
#include "ecotone/support/errors.hpp"
#include "support/encoding.hpp"
#include "support/table.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

struct Record {
  std::size_t line = 0;
  std::vector<std::string> cells{};
  bool is_comment = false;

  [[nodiscard]] std::size_t figures() const {
    return is_comment || cells.size() < 2 ? 0 : std::ranges::count_if(cells, is_figure);
  }
  [[nodiscard]] TableCell cell(std::size_t column) const {
    return {column < cells.size() ? cells[column] : "", line};
  }
};

std::string unescaped(std::string_view cell) {
  std::string text;
  for (std::size_t at = 0; at < cell.size(); at += cell.substr(at).starts_with(R"("")") ? 2 : 1)
    text += cell[at] == '\n' ? ' ' : cell[at];
  return std::string(trimmed(text));
}

std::vector<Record> records_of(std::string_view text, char separator, std::size_t most) {
  std::vector<Record> records;
  for (std::size_t line = 1; !text.empty() && records.size() < most; ++line) {
    Record record{.line = line, .is_comment = text.starts_with('#') && !text.starts_with("#N/A")};
    if (record.is_comment) text.remove_prefix(1);
    for (const std::string_view cell : take_row(text, separator)) {
      line += std::ranges::count(cell, '\n');
      record.cells.push_back(unescaped(cell));
    }
    while (!record.cells.empty() && record.cells.back().empty()) record.cells.pop_back();
    if (record.cells.size() == 1) record.cells.emplace_back();
    if (!record.cells.empty()) records.push_back(std::move(record));
  }
  return records;
}

// The comma comes late, since it also splits decimal commas into figures.
char separator_of(std::string_view text) {
  constexpr std::size_t enough_records = 500;
  char best = ',';
  std::size_t most = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::size_t figures = 0;
    for (const Record& record : records_of(text, separator, enough_records))
      figures += record.cells[1].empty() && record.cells.size() == 2 ? 0 : record.figures();
    if (figures <= most + most / 10) continue;
    most = figures;
    best = separator;
  }
  return best;
}

// The case of the letters counts only where it tells two headings apart.
std::vector<std::size_t> columns_headed(const std::vector<std::string>& headings,
                                        const std::string& wanted) {
  const bool is_there = std::ranges::count(headings, wanted) > 0;
  std::vector<std::size_t> columns;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    if (is_there ? headings[i] == wanted : lower_case(headings[i]) == lower_case(wanted))
      columns.push_back(i);
  }
  return columns;
}

class SeriesTable {
 public:
  SeriesTable(std::string_view text, const SeriesChoice& choice)
      : records_(records_of(text, separator_of(text), SIZE_MAX)) {
    const auto has_the_headings = [&](const Record& record) {
      return std::ranges::all_of(std::array{choice.time, choice.values}, [&](const auto& column) {
        return column.heading.empty() || !columns_headed(record.cells, column.heading).empty();
      });
    };
    const auto named = std::ranges::find_if(records_, has_the_headings);
    const bool has_names = !choice.time.heading.empty() || !choice.values.heading.empty();
    first_ = has_names && named != records_.end() ? named - records_.begin() + 1 : start_of_data();
    if (first_ > 0 && (has_names || !records_[first_ - 1].cells[1].empty()))
      headings_ = records_[first_ - 1].cells;
    if (first_ == records_.size())
      throw InputError(
          "has no rows of times and values; save it as CSV, with the times in one column and the "
          "values in another");
  }

  [[nodiscard]] std::size_t column(const ColumnChoice& choice, std::string_view key) const {
    if (choice.number > width())
      throw InputError(fmt::format("has only {} columns; lower '{}'", width(), key));
    if (choice.heading.empty()) return std::max<std::size_t>(choice.number, 1) - 1;
    const std::vector<std::size_t> columns = columns_headed(headings_, choice.heading);
    if (columns.size() == 1) return columns.front();
    if (columns.size() > 1)
      throw InputError(fmt::format("has {} columns headed '{}'; give '{}' the number of one",
                                   columns.size(), choice.heading, key));
    throw InputError(fmt::format("has no column '{}'; {}", choice.heading, what_there_is()));
  }

  // A first column without a heading is more likely the numbers of the rows.
  [[nodiscard]] std::size_t column_of_times(const ColumnChoice& choice) const {
    if (choice.number > 0 || !choice.heading.empty()) return column(choice, "time");
    constexpr std::array usual{"t", "time", "date", "day", "week", "month", "year"};
    for (std::size_t i = 0; i < headings_.size(); ++i) {
      if (std::ranges::count(usual, lower_case(headings_[i])) > 0) return i;
    }
    if (headings_.size() > 2 && headings_.front().empty())
      throw InputError(
          fmt::format("needs 'time' to name its column of times; {}", what_there_is()));
    return 0;
  }

  [[nodiscard]] std::size_t column_of_values(const SeriesChoice& choice, std::size_t time) const {
    if (choice.values.number > 0 || !choice.values.heading.empty())
      return column(choice.values, "column");
    if (!columns_headed(headings_, choice.name).empty()) return column({choice.name}, "column");
    if (width() == 2) return 1 - time;
    throw InputError(
        fmt::format("has several columns, so name one with 'column'; {}", what_there_is()));
  }

  // Rows of units above the data and notes below them are left out. They do not begin with a digit.
  [[nodiscard]] std::vector<const Record*> rows(std::size_t time, std::size_t values) const {
    const auto is_data = [&](const Record& record) {
      const std::string text = record.cell(time).text;
      return !record.is_comment && (is_figure(text) || text.find_first_of("0123456789") == 0);
    };
    std::span<const Record> data = std::span(records_).subspan(first_);
    while (!data.empty() && !is_figure(data.front().cell(time).text) &&
           !is_figure(data.front().cell(values).text))
      data = data.subspan(1);
    while (!data.empty() && !is_data(data.back())) data = data.first(data.size() - 1);
    std::vector<const Record*> rows;
    for (const Record& record : data) {
      if (record.is_comment) continue;
      rows.push_back(&record);
      if (headings_.empty() || record.cells.size() <= headings_.size()) continue;
      throw InputError(fmt::format(
          "has {} cells in line {}, and {} headings; give each column one, and where decimals have "
          "a comma, separate the cells with ';'",
          record.cells.size(), record.line, headings_.size()));
    }
    if (rows.empty())
      throw InputError(
          "has no numbers or dates in its column of times; name that column with "
          "'time', and write dates as 2024-12-31");
    return rows;
  }

 private:
  // The longest run of records with figures.
  [[nodiscard]] std::size_t start_of_data() const {
    std::size_t best = records_.size();
    for (std::size_t i = 0, start = 0, longest = 0; i < records_.size(); ++i) {
      if (records_[i].figures() == 0) start = i + 1;
      if (i + 1 - start <= longest) continue;
      longest = i + 1 - start;
      best = start;
    }
    return best;
  }

  [[nodiscard]] std::size_t width() const {
    return std::max(headings_.size(), records_[first_].cells.size());
  }

  [[nodiscard]] std::string what_there_is() const {
    return headings_.empty()
               ? "it has no headings, so give the column's number, from 1"
               : "its headings are " + printable(list_words(headings_).substr(0, 300));
  }

  std::vector<Record> records_;
  std::vector<std::string> headings_;
  std::size_t first_ = 0;
};

void require_rising(const std::vector<double>& times, const std::vector<TableCell>& cells) {
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (std::isnan(times[i]))
      throw InputError(
          fmt::format("has no time in line {}; give it one, or remove the line", cells[i].line));
    if (i == 0 || times[i] > times[i - 1]) continue;
    throw InputError(
        fmt::format("has the time {} in line {}, after {}; sort the rows from early to late, with "
                    "one for each time",
                    cells[i].text, cells[i].line, cells[i - 1].text));
  }
}

void require_no_marker(const std::vector<double>& values) {
  for (const double marker :
       {-99999.0, -32768.0, -32767.0, 32767.0, 99.99, 999.0, 999.99, -9999.9, -9999.0, -999.9,
        -999.0, -99.99, -99.9, -99.0, 999.9, 9999.0, 9999.9, 99999.0}) {
    double others = 0;
    for (const double value : values)
      others = std::max(others, value == marker ? 0 : value / marker);
    if (others > 0.5 || std::ranges::count(values, marker) == 0) continue;
    throw InputError(fmt::format(
        "holds {0}, far from its other values; if that marks a gap, add missing = {0}, and if not, "
        "add missing = \"none\"",
        marker));
  }
}

SeriesRows without_gaps(const std::vector<double>& times, const std::vector<double>& values,
                        const std::vector<TableCell>& cells, std::optional<double> missing) {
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
    if (std::isnan(values[i]) || values[i] == missing) continue;
    if (is_regular && !rows.times.empty() && rows.doubts.empty() &&
        times[i] - rows.times.back() > long_gap * usual)
      rows.doubts.push_back(
          fmt::format("has no value for a time of {:.4g} before line {}; that gap is bridged",
                      times[i] - rows.times.back(), cells[i].line));
    rows.times.push_back(times[i]);
    rows.values.push_back(values[i]);
  }
  return rows;
}

}  // namespace

SeriesRows read_series_rows(std::string_view bytes, const SeriesChoice& choice) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw InputError("is a workbook or an archive; save the sheet as CSV");
  SeriesChoice plain = choice;
  for (ColumnChoice* column : {&plain.time, &plain.values})
    column->heading = trimmed(with_plain_signs(column->heading));
  const SeriesTable table(with_plain_signs(decode_text(bytes)), plain);
  const std::size_t time = table.column_of_times(plain.time);
  const std::size_t column = table.column_of_values(plain, time);
  if (column == time)
    throw InputError(
        "would give its times and its values from one column; name two, with 'time' and 'column'");

  DecimalSigns signs{choice.decimal_sign};
  std::vector<TableCell> time_cells;
  std::vector<TableCell> value_cells;
  for (const Record* record : table.rows(time, column)) {
    time_cells.push_back(record->cell(time));
    value_cells.push_back(record->cell(column));
    for (const std::string& cell : record->cells) {
      const char sign = evident_decimal_sign(cell);
      signs.has_points |= sign == '.';
      signs.has_commas |= sign == ',';
    }
  }
  const std::optional<Days> days = days_of(time_cells);
  const std::vector<double> times = days ? days->since : numbers_of(time_cells, signs);
  require_rising(times, time_cells);
  SeriesRows rows =
      without_gaps(times, numbers_of(value_cells, signs), value_cells, choice.missing);
  if (days) rows.origin = days->origin;
  if (!choice.missing) require_no_marker(rows.values);
  if (rows.times.size() < 2)
    throw InputError(
        "has fewer than two values in that column; check 'column', or use a parameter");
  return rows;
}

}  // namespace ecotone
