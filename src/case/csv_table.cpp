#include "case/csv_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "case/written_date.hpp"
#include "support/table.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string unescaped(std::string_view cell) {
  std::string text;
  for (std::size_t at = 0; at < cell.size(); at += cell.substr(at).starts_with(R"("")") ? 2 : 1)
    text += cell[at] == '\n' ? ' ' : cell[at];
  return std::string(trimmed(text));
}

// A remark begins with a # that stands alone, since #N/A and #DIV/0! are cells.
void drop_the_remark(TableRow& row) {
  for (std::size_t k = 0; k < row.cells.size() && row.figures() > 0; ++k) {
    std::string& cell = row.cells[k];
    const std::size_t mark = (" " + cell + " ").find(" # ");
    if (mark == std::string::npos || (mark > 0 && !is_figure(trimmed(cell.substr(0, mark)))))
      continue;
    cell = std::string(trimmed(cell.substr(0, mark)));
    row.cells.resize(k + 1);
  }
}

std::vector<TableRow> rows_of(std::string_view text, char separator, std::size_t most) {
  std::vector<TableRow> rows;
  for (std::size_t line = 1; !text.empty() && rows.size() < most; ++line) {
    TableRow row{.line = line, .is_comment = text.starts_with('#') && !text.starts_with("#N/A")};
    row.may_be_labelled = row.is_comment && !text.starts_with("# ");
    if (row.is_comment) text.remove_prefix(1);
    const char* const start = text.data();
    for (const std::string_view cell : take_row(text, separator)) {
      line += std::ranges::count(cell, '\n');
      row.cells.push_back(unescaped(cell));
      if (separator != ' ' || cell.empty()) continue;
      const std::size_t before = count_characters({start, cell.data()});
      row.spans.push_back({before, before + count_characters(cell)});
    }
    if (std::string_view(start, text.data()).find('#') != std::string::npos) drop_the_remark(row);
    while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
    if (row.cells.size() == 1) row.cells.emplace_back();
    if (!row.cells.empty()) rows.push_back(std::move(row));
  }
  return rows;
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

bool has_the_headings(const TableRow& row, const std::vector<ColumnChoice>& wanted) {
  return std::ranges::all_of(wanted, [&](const ColumnChoice& column) {
    return column.heading.empty() || !columns_headed(row.cells, column.heading).empty();
  });
}

template <class Test>
bool any_in(const TableRow& row, const std::vector<std::size_t>& columns, const Test& holds) {
  return std::ranges::any_of(columns, [&](std::size_t k) { return holds(row.cell(k).text); });
}

// The comma comes late, since it also splits decimal commas into figures. One that shows the
// wanted headings beats any that does not.
char separator_of(std::string_view text, const std::vector<ColumnChoice>& wanted) {
  constexpr std::size_t enough_rows = 500;
  char best = ',';
  std::size_t most = 0;
  bool best_has_headings = false;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::size_t figures = 0;
    bool has_headings = false;
    for (const TableRow& row : rows_of(text, separator, enough_rows)) {
      figures += row.cells[1].empty() && row.cells.size() == 2 ? 0 : row.figures();
      has_headings |= has_the_headings(row, wanted);
    }
    if (figures == 0 ||
        std::pair(has_headings, figures) <= std::pair(best_has_headings, most + most / 10))
      continue;
    most = figures;
    best_has_headings = has_headings;
    best = separator;
  }
  return best;
}

// Each cell of the short row must lie under just one of the full row's, and apart from the next as
// in columns.
std::optional<std::vector<std::string>> lined_up(const TableRow& row, const TableRow& full) {
  if (row.spans.size() < row.cells.size() || full.spans.size() < full.cells.size())
    return std::nullopt;
  std::vector<std::string> cells(full.cells.size());
  bool has_columns = false;
  for (std::size_t k = 0; k < row.cells.size(); ++k) {
    const auto overlaps = [&](const auto& span) {
      return span[0] < row.spans[k][1] && row.spans[k][0] < span[1];
    };
    const auto place =
        static_cast<std::size_t>(std::ranges::find_if(full.spans, overlaps) - full.spans.begin());
    if (std::ranges::count_if(full.spans, overlaps) != 1 || place >= cells.size() ||
        !cells[place].empty())
      return std::nullopt;
    cells[place] = row.cells[k];
    has_columns |= k > 0 && row.spans[k][0] > row.spans[k - 1][1] + 1;
  }
  return has_columns ? std::optional(cells) : std::nullopt;
}

}  // namespace

std::size_t TableRow::figures() const {
  return is_comment || cells.size() < 2 ? 0 : std::ranges::count_if(cells, is_figure);
}

CsvTable::CsvTable(std::string_view text, const std::vector<ColumnChoice>& wanted)
    : separator_(separator_of(text, wanted)), rows_(rows_of(text, separator_, SIZE_MAX)) {
  const auto named = std::ranges::find_if(
      rows_, [&](const TableRow& row) { return has_the_headings(row, wanted); });
  const bool has_names = std::ranges::any_of(
      wanted, [](const ColumnChoice& column) { return !column.heading.empty(); });
  const std::size_t first =
      has_names && named != rows_.end() ? named - rows_.begin() + 1 : start_of_data();
  if (first > 0 && (has_names || !rows_[first - 1].cells[1].empty()))
    headings_ = rows_[first - 1].cells;
  if (first > 0) header_line_ = rows_[first - 1].line;
  if (first == rows_.size())
    throw InputError(
        "has no rows of times and values; save it as CSV, with the times in one column and the "
        "values in another");
  rows_.erase(rows_.begin(), rows_.begin() + static_cast<std::ptrdiff_t>(first));
}

// The longest run of rows with figures.
std::size_t CsvTable::start_of_data() const {
  std::size_t best = rows_.size();
  for (std::size_t i = 0, start = 0, longest = 0; i < rows_.size(); ++i) {
    if (rows_[i].figures() == 0) start = i + 1;
    if (i + 1 - start <= longest) continue;
    longest = i + 1 - start;
    best = start;
  }
  return best;
}

std::size_t CsvTable::width() const {
  return std::max(headings_.size(), rows_.front().cells.size());
}

bool CsvTable::has_a_column(const std::string& heading) const {
  return !columns_headed(headings_, heading).empty();
}

std::size_t CsvTable::find(const ColumnChoice& choice, std::string_view key) const {
  if (choice.number > width())
    throw InputError(fmt::format("has only {} columns; lower '{}'", width(), key));
  if (choice.heading.empty()) return std::max<std::size_t>(choice.number, 1) - 1;
  const std::vector<std::size_t> columns = columns_headed(headings_, choice.heading);
  if (columns.size() == 1) return columns.front();
  if (columns.size() > 1)
    throw InputError(fmt::format("has {} columns headed '{}'; give '{}' the number of one",
                                 columns.size(), choice.heading, key));
  throw InputError(fmt::format("has no column '{}' in line {}; {}", choice.heading, header_line_,
                               what_there_is()));
}

std::string CsvTable::what_there_is() const {
  return headings_.empty() ? "it has no headings, so give the column's number, from 1"
                           : "its headings are " + printable(list_words(headings_).substr(0, 300));
}

// A # before a time puts its row out of use, but one before a label, as in #3, may not mean to.
void CsvTable::drop_the_comments(const std::vector<std::size_t>& times, std::size_t values) {
  const auto doubtful = std::ranges::find_if(rows_, [&](const TableRow& row) {
    return row.may_be_labelled && is_figure(row.cell(values).text) &&
           (times.front() == 0 ? !is_figure(row.cells[0])
                               : is_figure(row.cell(times.front()).text));
  });
  if (doubtful != rows_.end())
    doubts_.emplace_back(
        fault_in({"#" + doubtful->cells[0], doubtful->line},
                 "and rows that begin with # are left out as remarks; if it holds data, remove "
                 "the #, and if not, put a space after it")
            .what());
  std::erase_if(rows_, [](const TableRow& row) { return row.is_comment; });
}

// Notes do not begin with a digit. "Total" is no time, but "Fall 2019" may be meant as one.
void CsvTable::drop_the_notes_below(const std::vector<std::size_t>& times, std::size_t values) {
  constexpr std::string_view digits = "0123456789";
  const auto is_data = [&](const std::string& text) {
    return is_figure(text) || month_named(text) || text.find_first_of(digits) == 0;
  };
  std::optional<TableCell> doubtful;
  for (; !rows_.empty() && !any_in(rows_.back(), times, is_data); rows_.pop_back()) {
    const TableCell time = rows_.back().cell(times.front());
    if (is_figure(rows_.back().cell(values).text) &&
        (time.text.empty() || time.text.find_first_of(digits) != std::string::npos))
      doubtful = time;
  }
  if (doubtful)
    doubts_.emplace_back(
        fault_in(*doubtful,
                 "which is no time, so the rows from there on are left out; if they "
                 "hold data, write their times like the others, and if not, remove them")
            .what());
}

void CsvTable::keep_the_data(const std::vector<std::size_t>& times, std::size_t values,
                             std::vector<std::string>& questions) {
  drop_the_comments(times, values);
  // Rows of units may stand above the data.
  rows_.erase(rows_.begin(), std::ranges::find_if(rows_, [&](const TableRow& row) {
                return any_in(row, times, is_figure) || is_figure(row.cell(values).text);
              }));
  drop_the_notes_below(times, values);
  if (rows_.empty())
    throw InputError(
        "has no numbers or dates in its column of times; name that column with "
        "'time', and write dates as 2024-12-31");
  for (const TableRow& row : rows_) require_no_spare_cells(row, values);
  if (separator_ == ' ') line_up_short_rows(questions);
}

// Words after the last column are a remark, unless a decimal comma may have pushed them there.
void CsvTable::require_no_spare_cells(const TableRow& row, std::size_t values) const {
  const std::size_t count = headings_.size();
  if (count == 0 || row.cells.size() <= count) return;
  const auto is_whole = [&](std::size_t k) {
    return k < count && !row.cells[k].empty() &&
           row.cells[k].find_first_not_of("-0123456789") == std::string::npos;
  };
  bool may_be_split = false;
  for (std::size_t k = 1; k <= values && separator_ == ','; ++k)
    may_be_split |= is_whole(k) && is_whole(k + 1);
  if (!may_be_split && !is_figure(row.cells[count]) && !row.cells[count].empty()) return;
  throw InputError(fmt::format(
      "has {} cells in line {}, and {} headings; give each column one{}", row.cells.size(),
      row.line, count,
      separator_ == ' ' ? ". Spaces separate its cells, so each part of a date needs a heading"
                        : ", and where decimals have a comma, separate the cells with ';'"));
}

// Spaces leave no trace of an empty cell, so only its place in the line tells which it is.
void CsvTable::line_up_short_rows(std::vector<std::string>& questions) {
  std::map<std::size_t, std::size_t> counts;
  for (const TableRow& row : rows_) ++counts[row.cells.size()];
  const std::size_t usual = counts.contains(headings_.size())
                                ? headings_.size()
                                : std::ranges::max_element(counts, {}, [](const auto& entry) {
                                    return entry.second;
                                  })->first;
  const auto is_full = [&](const TableRow& row) { return row.cells.size() == usual; };
  TableRow full = *std::ranges::find_if(rows_, is_full);
  for (TableRow& row : rows_) {
    if (is_full(row)) full = row;
    if (row.cells.size() >= usual || row.cells[1].empty()) continue;
    if (const auto cells = lined_up(row, full)) {
      row.cells = *cells;
      continue;
    }
    questions.push_back(
        fmt::format("has {} cells in line {} and {} in line {}, and its spaces do not show "
                    "which is missing; write NA for each gap, and # before each remark",
                    row.cells.size(), row.line, usual, full.line));
    return;
  }
}

TableColumn CsvTable::column(std::size_t index) const {
  TableColumn found{index < headings_.size() ? headings_[index] : ""};
  for (const TableRow& row : rows_) found.cells.push_back(row.cell(index));
  return found;
}

DecimalSigns CsvTable::signs() const {
  DecimalSigns found{.has_semicolons = separator_ == ';'};
  for (const TableRow& row : rows_) {
    for (const std::string& cell : row.cells) {
      const char sign = evident_decimal_sign(cell);
      found.has_points |= sign == '.';
      found.has_commas |= sign == ',';
    }
  }
  return found;
}

}  // namespace ecotone
