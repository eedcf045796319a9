#include "output/totals_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "output/files.hpp"
#include "support/encoding.hpp"
#include "support/table.hpp"
#include "support/text.hpp"

namespace ecotone {

StoredTotals read_totals(const std::filesystem::path& path, const Json& record) {
  const std::string text = with_plain_signs(decode_text(read_bytes(path)));
  std::vector<std::string_view> lines = split(text, '\n');
  if (status_of(record) == Status::running) lines.pop_back();
  const std::size_t outputs = record.value("outputs", Json::object()).size();
  StoredTotals totals;
  char separator = ',';
  std::vector<double> values;
  for (std::size_t number = 0; number < lines.size(); ++number) {
    const auto fail = [&](const std::string& what) {
      return FileError(
          fmt::format("{}:{}: {}. Put the file back as Ecotone wrote it, or run the case again.",
                      path.string(), number + 1, what));
    };
    std::string line(lines[number]);
    if (line.find_first_not_of(" \t,;") == std::string::npos || line.starts_with("sep=")) continue;
    // A spreadsheet that writes decimal commas separates with semicolons or tabs.
    if (totals.names.empty() && line.find(',') == std::string::npos)
      separator = line.find(';') != std::string::npos ? ';' : '\t';
    if (separator != ',') std::replace(line.begin(), line.end(), ',', '.');
    std::vector<std::string_view> cells = cells_of(line, separator);
    while (cells.size() > 1 && cells.back().empty()) cells.pop_back();
    cells.resize(cells.size() - std::min(outputs, cells.size() - 1));
    if (totals.names.empty()) {
      if (cells[0] != "t" || cells.size() < 2)
        throw fail("the header is not 't' and then the variables");
      totals.names.assign(cells.begin() + 1, cells.end());
      continue;
    }
    if (cells.size() != totals.names.size() + 1)
      throw fail(fmt::format("this row has {} numbers where the header has {} names", cells.size(),
                             totals.names.size() + 1));
    values.clear();
    for (const std::string_view cell : cells) {
      const auto value = to_number(cell);
      if (!value)
        throw fail(
            fmt::format("'{}' is not a finite number with a decimal point", cell.substr(0, 40)));
      values.push_back(*value);
    }
    const double time = values.front();
    if (!totals.series.times.empty() && time <= totals.series.times.back())
      throw fail("the time does not rise");
    values.erase(values.begin());
    totals.series.add(time, values);
  }
  return totals;
}

}  // namespace ecotone
