#include "case/run_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "case/csv_table.hpp"
#include "support/encoding.hpp"
#include "support/file_bytes.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// A table of one column has no separator by which its rows would be known, so it is given one.
std::string with_two_columns(const std::string& text) {
  const std::string_view content = trimmed(text);
  if (trimmed(content.substr(0, content.find('\n'))).find_first_of(",;\t ") != std::string::npos)
    return text;
  std::string wider;
  for (const std::string_view line : split(content, '\n')) {
    if (!trimmed(line).empty()) wider += fmt::format("{}\t{}\n", wider.empty() ? "" : "1", line);
  }
  return wider;
}

std::vector<double> values_under(const CsvTable& table, std::size_t index) {
  const TableColumn column = table.column(index);
  std::vector<std::string> questions;
  std::vector<double> values = numbers_of(column.cells, table.signs(), questions);
  if (!questions.empty()) throw InputError(questions.front());
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row]))
      throw InputError(
          fmt::format("has no number for {} in line {}; give it one, or remove the line",
                      printable(table.headings()[index]), column.cells[row].line));
  }
  return values;
}

}  // namespace

std::vector<Variation> read_run_table(const std::filesystem::path& file) try {
  CsvTable table(with_two_columns(decode_text(FileBytes::of(file).view())), {});
  std::vector<std::size_t> columns(table.width());
  std::iota(columns.begin(), columns.end(), 0);
  std::vector<std::string> questions;
  table.keep_the_data(columns, columns.back(), questions);
  if (!questions.empty()) throw InputError(questions.front());
  std::vector<Variation> variations;
  for (std::size_t k = 0; k < table.headings().size(); ++k) {
    const std::string key(trimmed(table.headings()[k]));
    if (key.empty()) continue;
    if (std::ranges::any_of(
            variations, [&](const Variation& one) { return key_path(one.key) == key_path(key); }))
      throw InputError(fmt::format("has two columns headed '{}'; remove one", printable(key)));
    variations.push_back({.key = key, .values = values_under(table, k)});
  }
  if (variations.empty())
    throw InputError("has no headings; put a key above each column, such as r or initial.n");
  return variations;
} catch (const InputError& error) {
  throw InputError(fmt::format("the table {} {}", file.string(), error.what()));
}

}  // namespace ecotone
