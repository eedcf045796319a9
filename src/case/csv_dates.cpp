#include "case/csv_dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <set>

#include "case/written_date.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::string_view iso_remedy = "write dates as 2024-12-31";

// From the coarsest to the finest.
enum class Part {
  date,
  year,
  month,
  week,
  day_of_year,
  day,
  clock,
  hour,
  minute,
  second,
  half_day,
  zone
};

bool is_a_half_day(std::string_view text) {
  return lower_case(text) == "am" || lower_case(text) == "pm";
}

std::optional<Part> part_headed(std::string_view heading) {
  using enum Part;
  std::string name = lower_case(trimmed(heading.substr(0, heading.find_first_of("(["))));
  std::ranges::replace(name, ' ', '_');
  const std::map<Part, std::string_view> names{
      {date, " date "},
      {year, " year yr yy yyyy "},
      {month, " month mo mon "},
      {week, " week wk "},
      {day_of_year, " doy yday jday julian day_of_year dayofyear "},
      {day, " day dy dd "},
      {clock, " time hhmm "},
      {hour, " hour hr hh "},
      {minute, " minute "},
      {second, " second sec ss "},
      {zone, " tz tz_cd timezone time_zone "}};
  for (const auto& [part, words] : names) {
    if (!name.empty() && words.find(" " + name + " ") != std::string::npos) return part;
  }
  return std::nullopt;
}

// As POSIX has it.
int with_its_century(int year) { return year + (year >= 100 ? 0 : (year < 69 ? 2000 : 1900)); }

// Two parts stand in either order, until one passes 12 or the case says.
void put_the_years_first(std::vector<WrittenDate>& dates, const std::vector<TableCell>& cells,
                         DateKind kind) {
  std::array is_the_day{kind == DateKind::day_first, kind == DateKind::month_first};
  const bool is_said = is_the_day[0] || is_the_day[1] || kind == DateKind::year_first;
  for (const WrittenDate& date : dates) {
    for (const std::size_t i : {0, 1})
      is_the_day.at(i) |= !is_said && !date.has_year_first && date.parts.at(i) > 12;
  }
  for (std::size_t row = 0; row < dates.size(); ++row) {
    auto& [year, month, day] = dates[row].parts;
    if (dates[row].has_year_first) continue;
    if (!dates[row].has_a_day) {
      if (kind != DateKind::month)
        throw fault_in(
            cells[row],
            R"(which may be a day, or a month of a year; add the year, or dates = "month")");
      year = with_its_century(year);
      continue;
    }
    if (kind != DateKind::year_first) std::swap(year, day);
    if (is_the_day[1] && !dates[row].has_a_named_month) std::swap(month, day);
    if (!is_said &&
        (year < 100 || (is_the_day[0] == is_the_day[1] && !dates[row].has_a_named_month)))
      throw fault_in(cells[row],
                     R"(where the order of day, month and year is ambiguous; add dates = )"
                     R"("day-month-year", "month-day-year" or "year-month-day")");
    year = with_its_century(year);
  }
}

// Summer time has an S more or a D for an S, as CEST and EDT do, and in Britain is BST.
double hours_ahead(const std::string& zone, const std::string& other, const TableCell& cell) {
  const auto is_summer_of = [](const std::string& summer, const std::string& winter) {
    if (winter.empty()) return summer == "bst";
    const std::string stem = winter.substr(0, winter.size() - 1);
    return summer == stem + "st" ||
           (stem.ends_with('s') && summer == stem.substr(0, stem.size() - 1) + "dt");
  };
  if (zone == other || is_summer_of(zone, other)) return zone == other ? 0 : 1;
  if (is_summer_of(other, zone)) return -1;
  throw fault_in(cell,
                 "whose time zone is not that of the first row; write offsets, as in 12:30+01:00");
}

Times days_of(const std::vector<WrittenDate>& dates, const std::vector<TableCell>& cells) {
  using namespace std::chrono;
  Times times;
  std::optional<sys_days> first;
  const WrittenTime& start = dates.front().time;
  for (std::size_t row = 0; row < dates.size(); ++row) {
    const auto [y, m, d] = dates[row].parts;
    const year_month_day date{year(y), month(m), day(d)};
    if (!date.ok() || m > 12 || d > 31)
      throw fault_in(cells[row], fmt::format("which is not a day of the calendar; {}", iso_remedy));
    if (!first) first = date;
    const WrittenTime& time = dates[row].time;
    times.values.push_back(
        static_cast<double>((sys_days(date) - *first).count()) +
        (time.hours - hours_ahead(time.zone, start.zone, cells[row]) - start.hours) / 24);
  }
  times.origin = days_since_1970(dates.front());
  times.zone = start.zone.empty() && start.is_universal ? "utc" : start.zone;
  return times;
}

// For cells such as 2001-02 or 202401. Months give themselves away by coming round after 12.
DateKind kind_after_a_year(const TableColumn& column, const std::vector<WrittenDate>& dates,
                           std::vector<std::string>& questions) {
  const std::string heading = lower_case(column.heading);
  const auto mentions = [&](std::string_view word) {
    return heading.find(word) != std::string::npos;
  };
  const auto all = [&](const auto& holds) { return std::ranges::all_of(dates, holds); };
  const TableCell& first = column.cells.front();
  const bool is_packed = packed_date(first.text).has_value();
  const bool fits_months = all([](const WrittenDate& date) { return date.parts[1] <= 12; });
  if (mentions("week")) return DateKind::week;
  if (fits_months && mentions("month")) return DateKind::month;
  if (!is_packed &&
      all([](const WrittenDate& date) { return date.parts[1] == (date.parts[0] + 1) % 100; })) {
    questions.emplace_back(
        fault_in(
            first,
            R"(which may be a month or a season of two years; add dates = "month" or dates = "season")")
            .what());
    return fits_months ? DateKind::month : DateKind::season;
  }
  const bool has_several_years = dates.front().parts[0] != dates.back().parts[0];
  if (fits_months && (!is_packed || has_several_years || mentions("date"))) return DateKind::month;
  if (fits_months || has_several_years || !is_packed)
    questions.emplace_back(
        fault_in(first,
                 fmt::format(
                     R"(which may be {}a week or a plain number; add dates = {}"week" or "number")",
                     fits_months ? "a month, " : "", fits_months ? R"("month", )" : ""))
            .what());
  return fits_months ? DateKind::month : (is_packed ? DateKind::number : DateKind::week);
}

// The text of a number that only the key `dates` makes a date, such as 230127 or 2020.01, with
// dashes between its parts. A spreadsheet shortens October, 2020.10, to 2020.1.
std::string with_dashes(std::string text, DateKind kind) {
  if (!to_number(text)) return text;
  if (kind == DateKind::month && text.find('.') == 4) {
    text.resize(std::max<std::size_t>(text.size(), 7), '0');
    text[4] = '-';
  } else if (kind >= DateKind::day_first &&
             (text.size() == 6 || (text.size() == 8 && !packed_date(text)))) {
    text.insert(4, "-").insert(2, "-");
  }
  return text;
}

// Nothing if the cells are plain numbers.
std::optional<std::vector<WrittenDate>> dates_in(const std::vector<TableCell>& cells,
                                                 DateKind kind) {
  const bool are_packed = std::ranges::all_of(cells, [&](const TableCell& cell) {
    return packed_date(with_dashes(cell.text, kind)).has_value();
  });
  const bool may_be_numbers = kind == DateKind::unsaid || kind == DateKind::season;
  if (kind == DateKind::number || (may_be_numbers && !are_packed && !is_date(cells.front().text)))
    return std::nullopt;
  std::vector<WrittenDate> dates;
  for (const TableCell& cell : cells) {
    const auto date =
        are_packed ? packed_date(cell.text) : written_date(with_dashes(cell.text, kind));
    if (!date && !may_be_numbers && to_number(cell.text))
      throw fault_in(cell,
                     fmt::format("which is no such date as 'dates' names; {}, or remove that key",
                                 iso_remedy));
    if (!date) throw fault_in(cell, fmt::format("where a date must be; {}", iso_remedy));
    dates.push_back(*date);
  }
  put_the_years_first(dates, cells, kind);
  return dates;
}

// No one writes a number as 01.04.
void ask_about_days_without_a_year(const std::vector<TableCell>& cells,
                                   std::vector<std::string>& questions) {
  const auto is_a_day = [](const TableCell& cell) {
    return cell.text.size() == 5 && cell.text[2] == '.' && is_date(cell.text + ".2000");
  };
  const auto padded =
      std::ranges::find_if(cells, [](const TableCell& cell) { return cell.text.starts_with('0'); });
  if (padded != cells.end() && std::ranges::all_of(cells, is_a_day))
    questions.emplace_back(
        fault_in(*padded, R"(which may be a day and a month; add the year, or dates = "number")")
            .what());
}

// Decimal years would not all lie in the first six weeks.
void ask_about_months_after_a_point(const std::vector<TableCell>& cells,
                                    std::vector<std::string>& questions) {
  std::set<int> months;
  for (const TableCell& cell : cells) {
    const auto date = written_date(with_dashes(cell.text, DateKind::month));
    if (!date || date->parts[0] < 1700 || date->parts[1] < 1 || date->parts[1] > 12) return;
    months.insert(date->parts[1]);
  }
  if (months.size() > 1)
    questions.emplace_back(
        fault_in(cells.front(),
                 R"(which may be a year and a month; add dates = "month" or "number")")
            .what());
}

Times times_in(const TableColumn& column, DateKind kind, DecimalSigns signs,
               std::vector<std::string>& questions) {
  const std::vector<TableCell>& cells = column.cells;
  if (!is_figure(cells.front().text))
    throw fault_in(
        cells.front(),
        fmt::format("where a number or a date must be; {}, and hours as 23:59", iso_remedy));
  auto dates = dates_in(cells, kind);
  if (dates && std::ranges::none_of(*dates, &WrittenDate::has_a_day)) {
    if (kind == DateKind::unsaid) kind = kind_after_a_year(column, *dates, questions);
    Times years;
    for (WrittenDate& date : *dates) {
      years.values.push_back(date.parts[0]);
      if (kind == DateKind::week) date = start_of_week(date.parts[0], date.parts[1]);
    }
    if (kind == DateKind::season) return years;
  }
  if (!dates && kind != DateKind::number) {
    ask_about_days_without_a_year(cells, questions);
    ask_about_months_after_a_point(cells, questions);
  }
  if (!dates || kind == DateKind::number) return {numbers_of(cells, signs, questions)};
  return days_of(*dates, cells);
}

// Half past six may be written as 630, 0630, 6.5 or 6.30, and by a spreadsheet as 0.2708.
std::vector<double> hours_in(const TableColumn& column, std::vector<double> numbers) {
  const auto any = [&](const auto& holds) { return std::ranges::any_of(numbers, holds); };
  const auto is_padded = [](const TableCell& cell) {
    return cell.text.size() == 4 && cell.text.find_first_not_of("0123456789") == std::string::npos;
  };
  if (any([](double number) { return number >= 100; }) || lower_case(column.heading) == "hhmm" ||
      std::ranges::any_of(column.cells, is_padded)) {
    for (double& number : numbers) number = std::floor(number / 100) + std::fmod(number, 100) / 60;
    return numbers;
  }
  const auto is_broken = [](double number) { return std::fmod(number, 1) > 0; };
  const bool may_be_days = !any([](double number) { return number > 1; });
  const bool may_have_minutes = !any([](double number) { return std::fmod(number, 1) > 0.595; }) &&
                                any([&](double number) { return is_broken(2 * number); });
  if (part_headed(column.heading) != Part::hour && any(is_broken) &&
      (may_be_days || may_have_minutes))
    throw fault_in(column.cells[std::ranges::find_if(numbers, is_broken) - numbers.begin()],
                   fmt::format("which may be hours or {}; write times of day as 06:30, or head "
                               "the column 'hour' if they are decimal hours",
                               may_be_days ? "a fraction of the day" : "hours and minutes"));
  return numbers;
}

// The columns of a date that is spread over several.
class SpreadDates {
 public:
  SpreadDates(const std::vector<TableColumn>& columns, DateKind kind, DecimalSigns signs)
      : columns_(columns), kind_(kind), signs_(signs) {
    std::vector<const TableColumn*> unknown;
    for (const TableColumn& column : columns) {
      const std::optional<Part> part = evident_part(column);
      if (!part) unknown.push_back(&column);
      if (part && !parts_.emplace(*part, &column).second) throw unclear();
    }
    // The others are taken in the order in which they are named.
    for (const TableColumn* column : unknown)
      parts_.emplace(next_part(*column, column == unknown.back()), column);
    if (has(Part::day) && !has(Part::month) && has(Part::year))
      parts_[Part::day_of_year] = parts_.extract(Part::day).mapped();
    if (parts_.size() != columns.size() || has(Part::date) == has(Part::year)) throw unclear();
  }

  [[nodiscard]] Times times() const {
    const std::vector<TableCell> cells = joined_cells();
    std::vector<WrittenDate> dates(cells.size(), {.has_year_first = true});
    for (const auto& [part, column] : parts_) {
      if (part == Part::half_day) {
        for (std::size_t row = 0; row < dates.size(); ++row)
          set_half_day(dates[row].time, column->cells[row]);
        continue;
      }
      if (part == Part::zone) {
        for (std::size_t row = 0; row < dates.size(); ++row) {
          const auto noon = written_time("12:00 " + column->cells[row].text);
          if (!noon)
            throw fault_in(column->cells[row],
                           "where a time zone must be; write offsets, as in +01:00");
          dates[row].time = {dates[row].time.hours + noon->hours - 12, noon->zone,
                             noon->is_universal};
        }
        continue;
      }
      if (part == Part::date) dates = dates_in(column->cells, kind_).value_or(dates);
      const std::vector<double> numbers =
          part == Part::date ? std::vector<double>() : numbers_in(part, *column);
      for (std::size_t row = 0; row < numbers.size(); ++row) {
        if (std::isnan(numbers[row]) || std::abs(numbers[row]) > 1e4)
          throw fault_in(cells[row], "which is not a whole date; fill it in, or remove the line");
        set(dates[row], part, numbers[row]);
        if (const auto time = written_time(column->cells[row].text); time && part == Part::clock)
          dates[row].time = {dates[row].time.hours, time->zone, time->is_universal};
      }
    }
    return days_of(dates, cells);
  }

 private:
  [[nodiscard]] bool has(Part part) const { return parts_.contains(part); }

  [[nodiscard]] std::vector<TableCell> joined_cells() const {
    std::vector<TableCell> cells = columns_.front().cells;
    for (std::size_t k = 1; k < columns_.size(); ++k) {
      for (std::size_t row = 0; row < cells.size(); ++row)
        cells[row].text += " " + columns_[k].cells[row].text;
    }
    return cells;
  }

  [[nodiscard]] InputError unclear() const {
    return fault_in(
        joined_cells().front(),
        R"(in columns that make no clear date; list under 'time' a date and an hour; a year, a month and a )"
        R"(day, in that order; a year and a day of the year; or two columns with dates = "month" or "week". Write quarters as dates)");
  }

  static double greatest_in(const TableColumn& column) {
    double greatest = 0;
    for (const TableCell& cell : column.cells)
      greatest = std::max(greatest, to_number(cell.text).value_or(0));
    return greatest;
  }

  [[nodiscard]] std::optional<Part> evident_part(const TableColumn& column) const {
    const std::string& text = column.cells.front().text;
    if (is_date(text) || (text.size() > 6 && packed_date(text))) return Part::date;
    if (month_named(text)) return Part::month;
    if (is_a_half_day(text)) return Part::half_day;
    if (!to_number(text) && written_time(text)) return Part::clock;
    const std::optional<Part> part = part_headed(column.heading);
    if (part && part != Part::date) return part;
    const double number = to_number(text).value_or(0);
    if (number > 1700 && number < 2300 && !has(Part::year) && !has(Part::date)) return Part::year;
    return std::nullopt;
  }

  // After a year alone, figures up to 53 might count quarters, visits, months, weeks or days.
  [[nodiscard]] Part next_part(const TableColumn& column, bool is_the_last) const {
    using enum Part;
    if (has(year) && !has(month) && !has(week) && !has(day_of_year)) {
      const double greatest = greatest_in(column);
      const TableColumn& years = *parts_.at(year);
      const bool comes_round =
          greatest == 12 && years.cells.front().text != years.cells.back().text;
      if (&column < &years && !has(day)) throw unclear();
      if (kind_ == DateKind::week) return week;
      if (greatest > 53) return day_of_year;
      if (greatest <= 12 && (!is_the_last || has(day) || comes_round || kind_ == DateKind::month))
        return month;
      throw unclear();
    }
    if (has(month) && !has(day)) return day;
    return !has(hour) && !has(clock) ? hour : (has(minute) ? second : minute);
  }

  [[nodiscard]] std::vector<double> numbers_in(Part part, const TableColumn& column) const {
    std::vector<double> numbers;
    const std::string& first = column.cells.front().text;
    if (!to_number(first) && (part == Part::month || part == Part::clock)) {
      for (const TableCell& cell : column.cells)
        numbers.push_back(part == Part::month
                              ? month_named(cell.text).value_or(0)
                              : written_time(cell.text).value_or(WrittenTime{NAN}).hours);
      return numbers;
    }
    std::vector<std::string> ignored;
    numbers = numbers_of(column.cells, signs_, ignored);
    return part == Part::clock || part == Part::hour ? hours_in(column, numbers) : numbers;
  }

  // The hours may hold whole days too.
  static void set_half_day(WrittenTime& time, const TableCell& cell) {
    if (!is_a_half_day(cell.text)) throw fault_in(cell, "where AM or PM must be; fill it in");
    const double days = std::floor(time.hours / 24);
    time.hours = 24 * days + std::fmod(time.hours, 12) + (lower_case(cell.text) == "pm" ? 12 : 0);
  }

  static void set(WrittenDate& written, Part part, double value) {
    using enum Part;
    const int whole = static_cast<int>(std::floor(value));
    const std::map<Part, double> hours{{day_of_year, 24 * (value - 1)},
                                       {day, 24 * (value - whole)},
                                       {clock, value},
                                       {hour, value},
                                       {minute, value / 60},
                                       {second, value / 3600}};
    if (part == year || part == month || part == day)
      written.parts.at(part == year ? 0 : (part == month ? 1 : 2)) = whole;
    if (part == week) written = start_of_week(written.parts[0], whole);
    if (hours.contains(part)) written.time.hours += hours.at(part);
  }

  const std::vector<TableColumn>& columns_;
  DateKind kind_;
  DecimalSigns signs_;
  std::map<Part, const TableColumn*> parts_;
};

}  // namespace

bool is_date(std::string_view text) { return written_date(text).has_value(); }

bool names_a_time(std::string_view heading) { return part_headed(heading).has_value(); }

// A count of days or years that rises by itself is the time, whatever stands beside it.
bool is_only_a_part(const TableColumn& column, const std::vector<TableColumn>& others) {
  std::map<Part, bool> varies;
  for (const TableColumn& other : others) {
    if (const std::optional<Part> part = part_headed(other.heading))
      varies[*part] = std::ranges::any_of(other.cells, [&](const TableCell& cell) {
        return cell.text != other.cells.front().text;
      });
  }
  using enum Part;
  const bool has_a_calendar =
      varies.contains(year) && varies.contains(month) && varies.contains(day);
  if (is_date(column.cells.front().text))
    return varies[zone] || (column.cells.front().text.find(':') == std::string::npos &&
                            (varies[clock] || varies[hour]));
  return has_a_calendar && part_headed(column.heading) != year &&
         to_number(column.cells.back().text) <= 31 && (varies[month] || varies[year]);
}

std::optional<std::string> doubt_about_the_zone(const std::string& own, std::string& shared) {
  if (shared.empty()) shared = own;
  if (own.empty() || own == shared) return std::nullopt;
  return fmt::format(
      "begins in the time zone '{}' and an earlier file in '{}', and the hours between them are "
      "left out; write offsets in both, as in 12:30-05:00",
      own, shared);
}

Times times_of(const std::vector<TableColumn>& columns, DateKind kind, DecimalSigns signs,
               std::vector<std::string>& questions) {
  return columns.size() == 1 ? times_in(columns.front(), kind, signs, questions)
                             : SpreadDates(columns, kind, signs).times();
}

}  // namespace ecotone
