#include "support/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

namespace ecotone {
namespace {

char small_letter(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

// Insertions, deletions, substitutions and swaps of neighbours; letter case is free.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  std::vector<std::size_t> two_above = row;
  for (std::size_t i = 1; i <= from.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      const std::size_t differs = small_letter(from[i - 1]) == small_letter(to[j - 1]) ? 0 : 1;
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + differs});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::optional<std::string> nearest_match(std::string_view word,
                                         const std::vector<std::string>& candidates) {
  std::optional<std::string> nearest;
  std::size_t least = std::string::npos;
  for (const std::string& candidate : candidates) {
    const auto [shorter, longer] = std::minmax({word.size(), candidate.size()});
    if (longer > 64) continue;
    const std::size_t distance = edit_distance(word, candidate);
    const bool is_close = distance < longer && distance <= std::max<std::size_t>(1, longer / 3);
    const bool is_abbreviation =
        shorter >= 3 && word.substr(0, shorter) == candidate.substr(0, shorter);
    if ((is_close || is_abbreviation) && distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string suggest(std::string_view word, const std::vector<std::string>& candidates,
                    std::string fallback) {
  const auto nearest = nearest_match(word, candidates);
  if (!nearest) return fallback;
  return fmt::format(
      "did you mean '{}'?{}", *nearest,
      edit_distance(word, *nearest) == 0 ? " Capitals and small letters differ" : "");
}

std::string list_words(const std::vector<std::string>& words, std::string_view last) {
  std::string list;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i > 0) list += i + 1 < words.size() ? ", " : fmt::format(" {} ", last);
    list += words[i];
  }
  return list;
}

std::size_t count_characters(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char byte) { return (byte & 0xC0) != 0x80; });
}

std::string printable(std::string_view text) {
  std::string safe(text);
  for (char& byte : safe) {
    if (byte != '\n' && (static_cast<unsigned char>(byte) < 0x20 || byte == 0x7F)) byte = ' ';
  }
  // The C1 controls, U+0080 to U+009F.
  for (std::size_t at = 0; (at = safe.find('\xC2', at)) != std::string::npos; ++at) {
    if ((safe[at + 1] & 0xE0) == 0x80) safe.replace(at, 2, " ");
  }
  return safe;
}

std::string csv_text(const std::string& text) {
  std::string cell = text.find_first_of("=+-@") == 0 ? " " : "";
  for (const char byte : printable(text))
    cell += byte == '"' ? "\"\"" : std::string(1, byte == '\n' ? ' ' : byte);
  return text.empty() ? "" : '"' + cell + '"';
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) letter = small_letter(letter);
  return lower;
}

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = 0; end != std::string::npos; text.remove_prefix(end + 1)) {
    end = text.find(separator);
    parts.push_back(text.substr(0, end));
  }
  return parts;
}

std::optional<double> to_number(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

double to_decimal(double value, int digits) {
  std::array<char, 32> text{};
  const auto written =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific, digits - 1);
  std::from_chars(text.begin(), written.ptr, value);
  return value;
}

double round_down(double value) {
  constexpr double slack = 1e-9;  // A value this near below a round number counts as that number.
  const double decade = std::pow(10, std::floor(std::log10(value) + slack));
  const double lead = value / decade * (1 + slack);
  return to_decimal(decade * (lead >= 5 ? 5 : (lead >= 2 ? 2 : 1)));
}

std::string format_bytes(double bytes) {
  constexpr std::array units{"bytes", "kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.3g} {}", bytes, units[unit]);
}

std::string format_duration(double seconds) {
  if (seconds < 0.995) return fmt::format("{:.2f} s", seconds);
  if (seconds < 9.95) return fmt::format("{:.1f} s", seconds);
  const long long whole = std::llround(std::min(seconds, 1e15));
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole % 3600 / 60);
}

}  // namespace ecotone
