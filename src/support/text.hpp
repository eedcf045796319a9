// Small pieces of the messages that users read.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecotone {

/// The candidate that `word` is most likely a slip for, if any is close.
std::optional<std::string> nearest_match(std::string_view word,
                                         const std::vector<std::string>& candidates);

/// "did you mean 'e1'?" where a candidate is close, otherwise `fallback`.
std::string suggest(std::string_view word, const std::vector<std::string>& candidates,
                    std::string fallback);

/// "a, b and c".
std::string list_words(const std::vector<std::string>& words, std::string_view last = "and");

/// The number of UTF-8 characters.
std::size_t count_characters(std::string_view text);

/// `text` with control characters other than newline replaced, so that it cannot drive a terminal.
std::string printable(std::string_view text);

/// In quotes unless it is empty, on one line, and never a formula to a spreadsheet.
std::string csv_text(const std::string& text);

/// Only the letters of ASCII change.
std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
/// The parts between separators: at least one.
std::vector<std::string_view> split(std::string_view text, char separator);
/// Nothing, unless all of `text` is a finite number, in any locale.
std::optional<double> to_number(std::string_view text);

/// `value` to that many digits, which makes 3 * 0.1 the 0.3 that was meant.
double to_decimal(double value, int digits = 15);

/// The greatest of 1, 2 and 5 times a power of ten that does not exceed `value`.
double round_down(double value);

/// "13 MB".
std::string format_bytes(double bytes);

/// "0.42 s", "3 min 05 s", "2 h 10 min".
std::string format_duration(double seconds);

inline std::string first_line_of(std::string_view text) {
  return std::string(text.substr(0, text.find('\n')));
}

}  // namespace ecotone
