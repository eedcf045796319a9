#include "support/table.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace ecotone {
namespace {

// Leaves the separator or the newline that ends the cell.
std::string_view take_cell(std::string_view& text, char separator) {
  const auto end_after = [&](std::size_t at) {
    while (at < text.size() && text[at] != separator && text[at] != '\n' &&
           (separator != ' ' || text[at] != '\t'))
      ++at;
    return at;
  };
  std::size_t quote = text.starts_with('"') ? text.find('"', 1) : std::string_view::npos;
  while (quote < text.size() && text.substr(quote).starts_with(R"("")"))
    quote = text.find('"', quote + 2);
  const bool is_quoted =
      quote < text.size() && trimmed(text.substr(quote, end_after(quote) - quote)).size() == 1;
  const std::size_t end = end_after(is_quoted ? quote : 0);
  const std::string_view cell = is_quoted ? text.substr(1, quote - 1) : text.substr(0, end);
  text.remove_prefix(end);
  return trimmed(cell);
}

}  // namespace

std::vector<std::string_view> take_row(std::string_view& text, char separator) {
  const auto is_at_the_end = [&] { return text.empty() || text.front() == '\n'; };
  std::vector<std::string_view> cells;
  for (bool is_over = false; !is_over;) {
    text.remove_prefix(
        std::min(text.find_first_not_of(separator == '\t' ? " " : " \t"), text.size()));
    if (separator != ' ' || !is_at_the_end()) cells.push_back(take_cell(text, separator));
    is_over = is_at_the_end();
    if (!text.empty()) text.remove_prefix(1);
  }
  return cells;
}

}  // namespace ecotone
