// A column of a table against time, as spreadsheets and weather services save them.
#pragma once

#include "case/csv_table.hpp"

namespace ecotone {

struct SeriesChoice {
  std::vector<ColumnChoice> times{};  ///< With none, the table must leave no choice.
  ColumnChoice values{};
  std::string name{};  ///< A column with this heading is the default for the values.
  char decimal_sign = 0;
  DateKind dates = DateKind::unsaid;
  std::optional<std::vector<double>> missing{};
  std::vector<std::string> gap_words{};  ///< Cells with these are gaps too.
};

/// Those that have a value. The times rise.
struct SeriesRows {
  std::vector<double> times;
  std::vector<double> values;
  std::vector<std::string> doubts;
  std::vector<std::string> questions;  ///< The rows are a guess, until the case has settled these.
  std::optional<double> origin;  ///< Where the times are dates, this day since 1970 is their zero.
  std::string zone;              ///< See Times.
};

/// The doubts, the questions and the message of an InputError, go on from the file's name.
SeriesRows read_series_rows(std::string_view bytes, const SeriesChoice& choice);

/// Several columns against time, with the rows as they come. NaN stands for a gap.
struct TimedRows {
  std::vector<std::size_t> lines;
  Times times;
  std::vector<std::vector<double>> columns;
  std::vector<std::string> doubts;
  std::vector<std::string> questions;
};

/// The same for those `columns`, in place of the choice's `values`.
TimedRows read_timed_rows(std::string_view bytes, const SeriesChoice& choice,
                          const std::vector<ColumnChoice>& columns);

/// The headings of the columns that hold numbers, but for those that the choice names as times, and
/// the line that they stand in.
std::pair<std::vector<std::string>, std::size_t> headings_of_numbers(std::string_view bytes,
                                                                     const SeriesChoice& choice);

}  // namespace ecotone
