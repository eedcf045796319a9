#include "case/written_date.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::string_view small_letters = "abcdefghijklmnopqrstuvwxyz";

std::optional<int> whole_number(std::string_view text, std::size_t most_digits) {
  if (text.empty() || text.size() > most_digits ||
      text.find_first_not_of(digits) != std::string::npos)
    return std::nullopt;
  return static_cast<int>(to_number(text).value_or(0));
}

std::optional<double> hours_on_the_clock(std::string_view text) {
  double hours = 0;
  double unit = 1;
  for (const std::string_view part : split(trimmed(text), ':')) {
    const auto number = to_number(part);
    if (!number || *number > (unit == 1 ? 24 : 60)) return std::nullopt;
    hours += unit * *number;
    unit /= 60;
  }
  return hours;
}

std::string_view take_last_word(std::string_view& text) {
  text = trimmed(text);
  const std::string_view word = text.substr(text.find_last_not_of(small_letters) + 1);
  text.remove_suffix(word.size());
  return word;
}

template <std::size_t Count>
std::optional<int> place_among(const std::array<std::string_view, Count>& names,
                               std::string_view text) {
  const std::string word = lower_case(text);
  for (std::size_t k = 0; k < Count && word.size() >= 3; ++k) {
    if (names[k].starts_with(word)) return static_cast<int>(k + 1);
  }
  return std::nullopt;
}

bool is_a_weekday(std::string_view text) {
  constexpr std::array<std::string_view, 7> names{"monday", "tuesday",  "wednesday", "thursday",
                                                  "friday", "saturday", "sunday"};
  return place_among(names, text).has_value();
}

std::optional<WrittenDate> date_in_figures(std::string_view text) {
  const std::size_t mark = text.find_first_not_of(digits);
  if (mark == std::string::npos || std::string_view("-/.").find(text[mark]) == std::string::npos)
    return std::nullopt;
  const std::vector<std::string_view> parts = split(text, text[mark]);
  if (parts.size() == 2 && mark <= 2 && parts[1].size() == 4 && text[mark] != '.')
    return date_in_figures(std::string(parts[1]) + "-" + std::string(parts[0]));
  WrittenDate date{.has_year_first = mark == 4, .has_a_day = parts.size() == 3};
  if (!date.has_a_day && (parts.size() != 2 || mark != 4 || text[mark] == '.')) return std::nullopt;
  if (!date.has_a_day && parts[1].starts_with('w')) {
    const auto week = whole_number(parts[1].substr(1), 2);
    if (!week || *week < 1 || *week > 53) return std::nullopt;
    return start_of_week(whole_number(parts[0], 4).value_or(0), *week);
  }
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto number = whole_number(parts[i], i == (date.has_year_first ? 0 : 2) ? 4 : 2);
    if (!number) return std::nullopt;
    date.parts.at(i) = *number;
  }
  return date;
}

// Unless the year leads with its four digits, the parts come out as the day, the month and the
// year.
std::optional<WrittenDate> date_in_words(std::string_view text) {
  std::optional<int> month;
  std::vector<int> numbers;
  while (!text.empty()) {
    const bool is_a_word = small_letters.find(text.front()) != std::string::npos;
    const std::string_view token =
        text.substr(0, text.find_first_not_of(is_a_word ? small_letters : digits));
    if (token.empty() && std::string_view(" ,.-/").find(text.front()) == std::string::npos)
      return std::nullopt;
    text.remove_prefix(std::max<std::size_t>(token.size(), 1));
    const bool ends_an_ordinal =
        !numbers.empty() && (token == "st" || token == "nd" || token == "rd" || token == "th");
    if (token.empty() || ends_an_ordinal || is_a_weekday(token)) continue;
    const auto number = is_a_word ? month_named(token) : whole_number(token, 4);
    if (!number || (is_a_word && month)) return std::nullopt;
    if (is_a_word) {
      month = number;
    } else {
      numbers.push_back(*number);
    }
  }
  if (!month || numbers.empty() || numbers.size() > 2) return std::nullopt;
  const bool has_year_first = numbers[0] >= 1000;
  return WrittenDate{{numbers[0], *month, numbers.size() == 2 ? numbers[1] : 1},
                     has_year_first,
                     true,
                     has_year_first || numbers.size() == 2};
}

}  // namespace

std::optional<WrittenTime> written_time(std::string_view given) {
  std::string lower = lower_case(given);
  if (lower.find(".m") != std::string::npos) {
    lower.erase(lower.find(".m"), 1);
    if (const std::size_t dot = lower.find("m."); dot != std::string::npos) lower.erase(dot + 1, 1);
  }
  std::string_view text = lower;
  WrittenTime time;
  double offset = 0;
  if (const std::size_t sign = text.find_first_of("+-"); sign != std::string::npos) {
    std::string figures(text.substr(sign + 1));
    if (whole_number(figures, 4) && figures.size() == 4) figures.insert(2, ":");
    const auto hours = hours_on_the_clock(figures);
    if (!hours) return std::nullopt;
    offset = text[sign] == '+' ? *hours : -*hours;
    text = text.substr(0, sign);
    time.is_universal = true;
  }
  std::string_view word = take_last_word(text);
  if (word != "am" && word != "pm") {
    constexpr std::size_t longest_zone = 4;
    if (word.size() > longest_zone || (word.size() == 1 && word != "z")) return std::nullopt;
    const bool names_utc = word == "z" || word == "utc" || word == "gmt";
    time.is_universal |= names_utc;
    if (!names_utc) time.zone = word;
    word = take_last_word(text);
  }
  const auto hours = hours_on_the_clock(text);
  if (!hours || (!word.empty() && (*hours >= 13 || (word != "am" && word != "pm"))))
    return std::nullopt;
  time.hours =
      (word.empty() || *hours < 12 ? *hours : *hours - 12) + (word == "pm" ? 12 : 0) - offset;
  return time;
}

std::optional<int> month_named(std::string_view text) {
  constexpr std::array<std::string_view, 12> names{"january",   "february", "march",    "april",
                                                   "may",       "june",     "july",     "august",
                                                   "september", "october",  "november", "december"};
  return place_among(names, text);
}

// The time begins after a space or a T, wherever that leaves a date before it.
std::optional<WrittenDate> written_date(std::string_view given) {
  const std::string lower = lower_case(given);
  const std::string_view text = lower;
  for (std::size_t end = text.size(); end > 0 && end != std::string::npos;
       end = text.find_last_of(" t", end - 1)) {
    const auto time = end == text.size() ? WrittenTime() : written_time(text.substr(end + 1));
    if (!time) continue;
    std::string_view day = trimmed(text.substr(0, end));
    if (day.ends_with(',')) day.remove_suffix(1);
    std::optional<WrittenDate> date = date_in_figures(day);
    if (!date) date = date_in_words(day);
    if (!date) continue;
    date->time = *time;
    return date;
  }
  return std::nullopt;
}

std::optional<WrittenDate> packed_date(std::string_view text) {
  constexpr std::array<std::size_t, 5> lengths{6, 7, 8, 10, 12};
  if (text.find_first_not_of(digits) != std::string::npos ||
      std::ranges::count(lengths, text.size()) == 0)
    return std::nullopt;
  const auto part = [&](std::size_t first, std::size_t count, int otherwise) {
    return first < text.size() ? whole_number(text.substr(first, count), count).value_or(0)
                               : otherwise;
  };
  const auto lies_in = [](int value, int least, int most) {
    return value >= least && value <= most;
  };
  if (!lies_in(part(0, 4, 0), 1700, 2300)) return std::nullopt;
  WrittenDate date{{part(0, 4, 0), 1, 1}, true};
  if (text.size() == 7) {
    date.time.hours = 24.0 * (part(4, 3, 0) - 1);
    return lies_in(part(4, 3, 0), 1, 366) ? std::optional(date) : std::nullopt;
  }
  date.parts = {part(0, 4, 0), part(4, 2, 0), part(6, 2, 1)};
  date.has_a_day = text.size() > 6;
  date.time.hours = part(8, 2, 0) + part(10, 2, 0) / 60.0;
  if (!lies_in(date.parts[1], 1, date.has_a_day ? 12 : 53) || !lies_in(date.parts[2], 1, 31) ||
      part(8, 2, 0) > 24 || part(10, 2, 0) > 59)
    return std::nullopt;
  return date;
}

std::string date_in_words(double day) {
  using namespace std::chrono;
  const year_month_day date(sys_days(days(std::lround(std::floor(day)))));
  return fmt::format("{}-{:02}-{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
}

// The first week is the one that holds 4 January.
WrittenDate start_of_week(int year, int week) {
  using namespace std::chrono;
  const sys_days fourth{std::chrono::year(year) / January / 4};
  const year_month_day monday{fourth - (weekday(fourth) - Monday) + weeks(week - 1)};
  return {{static_cast<int>(monday.year()), static_cast<int>(static_cast<unsigned>(monday.month())),
           static_cast<int>(static_cast<unsigned>(monday.day()))},
          true};
}

}  // namespace ecotone
