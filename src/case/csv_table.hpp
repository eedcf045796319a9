// The rows of data in a table as people save it, without its titles, units and notes. Each
// InputError's message, and each question, goes on from the file's name.
#pragma once

#include "case/csv_dates.hpp"

namespace ecotone {

/// A column by its heading, or by its number from 1. With neither, the table must leave no choice.
struct ColumnChoice {
  std::string heading{};
  std::size_t number = 0;

  [[nodiscard]] bool is_given() const { return number > 0 || !heading.empty(); }
};

struct TableRow {
  std::size_t line = 0;
  std::vector<std::string> cells{};
  /// Where spaces separate the cells, the first character of each and the one after its last.
  std::vector<std::array<std::size_t, 2>> spans{};
  bool is_comment = false;
  bool may_be_labelled = false;  ///< No space follows its #, which may then be part of a cell.

  [[nodiscard]] std::size_t figures() const;
  [[nodiscard]] TableCell cell(std::size_t column) const {
    return {column < cells.size() ? cells[column] : "", line};
  }
};

class CsvTable {
 public:
  /// Its header is the first row with all of the `wanted` headings, or else the one above the
  /// figures.
  CsvTable(std::string_view text, const std::vector<ColumnChoice>& wanted);

  [[nodiscard]] const std::vector<std::string>& headings() const { return headings_; }
  [[nodiscard]] std::size_t header_line() const { return header_line_; }
  [[nodiscard]] std::size_t width() const;
  [[nodiscard]] bool has_a_column(const std::string& heading) const;
  /// The index of a column that is given by `key`.
  [[nodiscard]] std::size_t find(const ColumnChoice& choice, std::string_view key) const;
  /// "its headings are ..", for a message.
  [[nodiscard]] std::string what_there_is() const;

  /// Keeps the rows that have data in those columns. Only then may `column` and `signs` be called.
  void keep_the_data(const std::vector<std::size_t>& times, std::size_t values,
                     std::vector<std::string>& questions);
  /// About the rows that it left out although they hold a value.
  [[nodiscard]] const std::vector<std::string>& doubts() const { return doubts_; }
  [[nodiscard]] TableColumn column(std::size_t index) const;
  [[nodiscard]] DecimalSigns signs() const;

 private:
  [[nodiscard]] std::size_t start_of_data() const;
  void drop_the_comments(const std::vector<std::size_t>& times, std::size_t values);
  void drop_the_notes_below(const std::vector<std::size_t>& times, std::size_t values);
  void require_no_spare_cells(const TableRow& row, std::size_t values) const;
  void line_up_short_rows(std::vector<std::string>& questions);

  char separator_;
  std::vector<TableRow> rows_;  // Those below the header.
  std::vector<std::string> headings_;
  std::size_t header_line_ = 1;
  std::vector<std::string> doubts_;
};

}  // namespace ecotone
