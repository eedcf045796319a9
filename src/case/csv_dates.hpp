// The times in the cells of a table: numbers, or dates in one column or spread over several. Each
// InputError's message, and each question, goes on from the file's name.
#pragma once

#include <array>

#include "case/csv_cells.hpp"

namespace ecotone {

/// What the key `dates` says of cells that could be read in several ways.
enum class DateKind { unsaid, number, month, week, season, day_first, month_first, year_first };
inline constexpr std::array date_kind_names{
    "number", "month", "week", "season", "day-month-year", "month-day-year", "year-month-day"};

struct TableColumn {
  std::string heading;
  std::vector<TableCell> cells{};
};

/// Whether it has the look of a date, and not of a number.
bool is_date(std::string_view text);
/// Whether that heading names a date, a time of day, or a part of either.
bool names_a_time(std::string_view heading);

/// Whether a column that rises still needs the `others` that are headed as times, as a date does
/// its hours.
bool is_only_a_part(const TableColumn& column, const std::vector<TableColumn>& others);

struct Times {
  std::vector<double> values;      ///< Dates count in days from the first row.
  std::optional<double> origin{};  ///< For dates, the first lies so many days after 1970 began.
  std::string zone{};  ///< The first date's, in lower case, if it has one. An offset gives "utc".
};

/// Names of zones are not converted, so files in two of them do not line up. `shared` is the zone
/// of the earlier files, and becomes `own` if they had none.
std::optional<std::string> doubt_about_the_zone(const std::string& own, std::string& shared);

/// Where the cells may mean something else than was taken, it adds to the `questions`.
Times times_of(const std::vector<TableColumn>& columns, DateKind kind, DecimalSigns signs,
               std::vector<std::string>& questions);

}  // namespace ecotone
