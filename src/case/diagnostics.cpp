#include "case/diagnostics.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::size_t most_shown = 20;

// `text` without its first `count` characters.
std::string_view skip(std::string_view text, std::size_t count) {
  for (; count > 0 && !text.empty(); --count) {
    do {
      text.remove_prefix(1);
    } while (!text.empty() && (text.front() & 0xC0) == 0x80);
  }
  return text;
}

std::string_view from_line(const Origin& origin) {
  std::string_view text = origin.source->text;
  for (std::size_t line = 1; line < origin.line; ++line) {
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  }
  return text;
}

std::string heading(const Origin& origin) {
  if (origin.line == 0 || !origin.source->is_file) return origin.source->name;
  return fmt::format("{}:{}:{}", origin.source->name, origin.line, origin.column);
}

}  // namespace

std::string_view line_at(const Origin& origin) {
  const std::string_view text = from_line(origin);
  return text.substr(0, text.find_first_of("\r\n"));
}

std::string locate(const Origin& origin, const std::string& message) {
  std::string text = fmt::format("{}: {}", heading(origin), message);
  if (origin.line == 0) return text;
  // Of a very long line, only the part around the place is shown.
  const std::size_t hidden = origin.column > 160 ? origin.column - 40 : 0;
  std::string_view line = skip(line_at(origin), hidden);
  line.remove_suffix(skip(line, 200).size());
  const std::size_t indent = std::max<std::size_t>(origin.column, 1) - 1 - hidden;
  const std::size_t room = count_characters(skip(line, indent));
  return fmt::format("{}\n    {}\n    {}{}", text, line, std::string(indent, ' '),
                     std::string(std::max<std::size_t>(1, std::min(origin.width, room)), '^'));
}

Origin origin_within(const Entry& entry, Span span) {
  Origin origin = entry.origin;
  if (origin.line == 0) return origin;
  const std::string_view typed = skip(from_line(origin), origin.column - 1);
  // Past the quotes, the file's bytes are the entry's, unless escapes were used.
  const std::size_t start = typed.substr(0, entry.text.size() + 5).find(entry.text);
  if (start == std::string_view::npos) return origin;
  std::string_view before = typed.substr(0, start + span.begin);
  if (const std::size_t newline = before.rfind('\n'); newline != std::string_view::npos) {
    origin.line += std::count(before.begin(), before.end(), '\n');
    origin.column = 1;
    before.remove_prefix(newline + 1);
  }
  origin.column += count_characters(before);
  origin.width = count_characters(typed.substr(start + span.begin, span.end - span.begin));
  return origin;
}

void Diagnostics::error(const Origin& origin, std::string message) {
  if (std::any_of(broken_lines_.begin(), broken_lines_.end(), [&](const Origin& broken) {
        return broken.source == origin.source && broken.line == origin.line;
      })) {
    ++echoes_;
    return;
  }
  errors_.emplace_back(origin, std::move(message));
  if (errors_.size() >= 5 * most_shown) throw_if_errors();
}

void Diagnostics::syntax_error(const Origin& origin, std::string message) {
  error(origin, std::move(message));
  broken_lines_.push_back(origin);
}

void Diagnostics::warn(const Origin& origin, Finding finding) {
  finding.source = heading(origin);
  if (findings_.size() < most_shown) findings_.push_back(std::move(finding));
}

void Diagnostics::throw_if_errors() {
  if (errors_.empty()) return;
  const auto place = [](const auto& error) {
    const Origin& origin = error.first;
    return std::tuple(origin.line == 0, std::string_view(origin.source->name), origin.line,
                      origin.column);
  };
  std::stable_sort(errors_.begin(), errors_.end(),
                   [&](const auto& a, const auto& b) { return place(a) < place(b); });
  std::string text;
  for (std::size_t i = 0; i < std::min(errors_.size(), most_shown); ++i) {
    text += (i > 0 ? "\n" : "") + locate(errors_[i].first, errors_[i].second);
  }
  if (errors_.size() > most_shown) {
    text += fmt::format("\n... and at least {} more errors", errors_.size() - most_shown);
  }
  throw InputError(text);
}

}  // namespace ecotone
