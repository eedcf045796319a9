// One date or time of day, as people and instruments write it.
#pragma once

#include <array>
#include <chrono>
#include <optional>
#include <string>

namespace ecotone {

struct WrittenTime {
  double hours = 0;           ///< An offset such as +01:00 has been taken off.
  std::string zone{};         ///< A name such as "cest".
  bool is_universal = false;  ///< It has an offset, or is marked as UTC.
};

struct WrittenDate {
  std::array<int, 3> parts{1, 1, 1};  ///< They stand in the order of the text, or else year first.
  bool has_year_first = false;
  bool has_a_named_month = false;
  bool has_a_day = true;
  WrittenTime time{};
};

/// The days from the start of 1970 to a date whose year stands first.
inline double days_since_1970(const WrittenDate& date) {
  using namespace std::chrono;
  const auto [y, m, d] = date.parts;
  return static_cast<double>(sys_days(year(y) / m / d).time_since_epoch().count()) +
         date.time.hours / 24;
}

/// "12:30", "12:30:15Z", "12:30+01:00", "6:15 PM" or "06:00 CET".
std::optional<WrittenTime> written_time(std::string_view given);

/// From 1 to 12, for an English name or its first three letters or more.
std::optional<int> month_named(std::string_view text);

/// "2024-12-31", "31.12.2024", "2024-12", "2024-W05", "31-Dec-2024" or "Tue, Dec 31, 2024", each
/// with or without a time.
std::optional<WrittenDate> written_date(std::string_view given);

/// 20241231, with or without hours and minutes, 202412, or 2024366 with the day of the year.
std::optional<WrittenDate> packed_date(std::string_view text);

/// "2024-12-31", for so many days after 1970 began.
std::string date_in_words(double day);

/// The Monday of that week of ISO 8601.
WrittenDate start_of_week(int year, int week);

}  // namespace ecotone
