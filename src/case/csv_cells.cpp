#include "case/csv_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "case/written_date.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::string_view decimal_digits = "0123456789";
constexpr std::string_view decimals_or_thousands =
    R"(which may have decimals or thousands; say which sign the decimals )"
    R"(follow, with decimal = "," or decimal = ".")";

// As in 1,234,567.
bool groups_thousands(std::string_view text, char sign) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const std::vector<std::string_view> groups = split(text, sign);
  const auto has_digits = [](std::string_view group, std::size_t least) {
    return group.size() >= least && group.size() <= 3 &&
           group.find_first_not_of(decimal_digits) == std::string::npos;
  };
  return groups.size() > 1 && has_digits(groups[0], 1) && groups[0][0] != '0' &&
         std::all_of(groups.begin() + 1, groups.end(),
                     [&](std::string_view group) { return has_digits(group, 3); });
}

std::optional<double> number_with(std::string text, char decimal) {
  for (const char grouping : {decimal == ',' ? '.' : ',', ' ', '\''}) {
    if (groups_thousands(std::string_view(text).substr(0, text.find(decimal)), grouping))
      std::erase(text, grouping);
  }
  if (decimal == ',' && text.find('.') != std::string::npos) return std::nullopt;
  std::ranges::replace(text, decimal, '.');
  return to_number(text);
}

bool is_gap(std::string_view text) {
  constexpr std::array words{"", "na", "nan", "n/a", "#n/a", "null", "-", "--", "---"};
  return std::ranges::count(words, lower_case(text)) > 0;
}

// A cell such as 1,234 goes by the others of its column, and then by the rest of the table.
char decimal_sign_of(const std::vector<TableCell>& cells, DecimalSigns signs) {
  if (signs.given != 0) return signs.given;
  const TableCell* shown = nullptr;
  for (const TableCell& cell : cells) {
    const char sign = evident_decimal_sign(cell.text);
    if (sign != 0 && shown != nullptr && sign != evident_decimal_sign(shown->text))
      throw fault_in(cell, fmt::format("and '{}' in line {}; save it with one decimal sign",
                                       shown->text, shown->line));
    if (sign != 0) shown = &cell;
  }
  const char own = shown != nullptr ? evident_decimal_sign(shown->text) : '\0';
  const bool has_commas = own == ',' || (own == 0 && signs.has_commas);
  const char sign = has_commas && (own == ',' || !signs.has_points) ? ',' : '.';
  const bool has_groups = std::ranges::any_of(cells, [](const TableCell& cell) {
    return evident_decimal_sign(cell.text) != 0 &&
           cell.text.find_first_of(".,") != cell.text.find_last_of(".,");
  });
  for (const TableCell& cell : cells) {
    if (has_groups || !groups_thousands(cell.text, sign == ',' ? '.' : ',')) continue;
    throw fault_in(cell, decimals_or_thousands);
  }
  return sign;
}

// With no sign in the table to go by, 1.020 may be a thousand and twenty. That is likely where
// semicolons suggest decimal commas, or where whole numbers beside it are far greater.
const TableCell* may_have_thousands(const std::vector<TableCell>& cells, DecimalSigns signs) {
  constexpr double far_greater = 30;
  if (signs.given != 0 || signs.has_points || signs.has_commas) return nullptr;
  const TableCell* dotted = nullptr;
  std::array<double, 2> greatest{};  // Without a point, and with one.
  for (const TableCell& cell : cells) {
    const bool has_a_point = groups_thousands(cell.text, '.');
    if (has_a_point && dotted == nullptr) dotted = &cell;
    double& own = greatest.at(has_a_point ? 1 : 0);
    own = std::max(own, std::abs(to_number(cell.text).value_or(0)));
  }
  return signs.has_semicolons || greatest[0] > far_greater * greatest[1] ? dotted : nullptr;
}

}  // namespace

InputError fault_in(const TableCell& cell, std::string_view rest) {
  return InputError{
      fmt::format("has '{}' in line {}, {}", printable(cell.text.substr(0, 40)), cell.line, rest)};
}

bool is_figure(std::string_view text) {
  return number_with(std::string(text), '.') || number_with(std::string(text), ',') ||
         written_date(text);
}

char evident_decimal_sign(std::string_view text) {
  if (text.find_first_of(".,") == std::string::npos) return 0;
  const bool takes_a_point = number_with(std::string(text), '.').has_value();
  if (takes_a_point == number_with(std::string(text), ',').has_value()) return 0;
  return takes_a_point ? '.' : ',';
}

std::vector<double> numbers_of(const std::vector<TableCell>& cells, DecimalSigns signs,
                               std::vector<std::string>& questions) {
  const char sign = decimal_sign_of(cells, signs);
  if (const TableCell* cell = may_have_thousands(cells, signs))
    questions.emplace_back(fault_in(*cell, decimals_or_thousands).what());
  std::vector<double> numbers;
  for (const TableCell& cell : cells) {
    const std::optional<double> number = is_gap(cell.text) ? NAN : number_with(cell.text, sign);
    if (!number)
      throw fault_in(cell,
                     "where a number must be; leave out units and remarks, and leave a gap empty "
                     "or name its mark in 'missing'");
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace ecotone
