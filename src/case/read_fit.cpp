#include <fmt/format.h>

#include "case/printing.hpp"
#include "case/reading.hpp"

namespace ecotone {
namespace {

// TOML takes an unquoted initial.n for a table with the key n.
void visit_dotted(const Entry& table, const std::string& prefix,
                  const std::function<void(const std::string&, const Entry&)>& visit) {
  for (const Entry& item : table.items) {
    if (item.kind == Entry::Kind::table && !item.items.empty()) {
      visit_dotted(item, prefix + item.key + ".", visit);
    } else {
      visit(prefix + item.key, item);
    }
  }
}

// Null where it is absent, and after an error.
const Entry* table_in(const Reading& reading, const Entry& data, const char* key,
                      const char* example) {
  const Entry* table = data.find(key);
  if (table == nullptr || table->kind == Entry::Kind::table) return table;
  reading.diagnostics.error(
      table->origin, fmt::format("{} is not a table; write {} = {}", table->path, key, example));
  return nullptr;
}

void read_error(const Reading& reading, const Entry& table, DataSettings& data) {
  data.error = static_cast<ErrorKind>(
      reading.word(table.find("error"), {error_kind_names.begin(), error_kind_names.end()}));
  const Entry* sd = table.find("sd");
  if (sd == nullptr) return;
  if (data.error == ErrorKind::poisson || data.error == ErrorKind::negative_binomial) {
    reading.diagnostics.error(sd->key_origin,
                              fmt::format("{} is for normal and lognormal errors, since the spread "
                                          "of counts follows from their mean; remove it",
                                          sd->path));
  } else if (sd->kind == Entry::Kind::text) {
    data.sd_column = {sd->text};
  } else {
    data.sd = reading.expressions.positive_number(*sd);
  }
}

DataSettings read_table(const Reading& reading, const Entry& table) {
  reading.require_known_keys(table, data_keys, "a table of data");
  DataSettings data{table.key, {}, read_series_choice(reading, table)};
  if (const Entry* file = table.find("file"); file != nullptr && file->kind == Entry::Kind::text) {
    data.file = *file;
  } else {
    reading.diagnostics.error(
        table.key_origin,
        fmt::format(
            R"({} names no file; each table has a name and a section of its own, such as [data.counts], with file = "counts.csv")",
            table.path));
  }
  if (const Entry* columns = table_in(reading, table, "columns", R"({Hares = "hare"})")) {
    visit_dotted(*columns, "", [&](const std::string& heading, const Entry& column) {
      data.columns.emplace_back(column).key = heading;
      reading.expressions.try_out(column);
    });
  }
  if (const Entry* changes = table_in(reading, table, "set", R"({"initial.hare" = 12})")) {
    visit_dotted(*changes, "", [&](const std::string& key, const Entry& value) {
      data.changes.push_back(key + "=" + to_inline_toml(value));
      reading.expressions.note_names_in(value);
    });
  }
  data.place = {read_column(reading, table.find("x")), read_column(reading, table.find("y"))};
  read_error(reading, table, data);
  return data;
}

std::optional<std::array<double, 2>> read_bounds(const Reading& reading, const std::string& key,
                                                 const Entry& list) {
  if (list.kind == Entry::Kind::list && list.items.empty()) return std::nullopt;
  const auto end = [](const Entry& item) {
    if (item.text == "inf" || item.text == "-inf") return item.text == "inf" ? HUGE_VAL : -HUGE_VAL;
    return item.kind == Entry::Kind::number ? item.number : NAN;
  };
  if (list.kind == Entry::Kind::list && list.items.size() == 2 &&
      end(list.items[0]) < end(list.items[1]))
    return std::array{end(list.items[0]), end(list.items[1])};
  reading.diagnostics.error(
      list.origin,
      fmt::format(
          "the bounds of {} are two rising numbers; write [0.1, 2] or [0, inf], or [] for none",
          key));
  return std::nullopt;
}

void read_free(const Reading& reading, const Entry& entry, std::vector<FreeKey>& free) {
  const auto add = [&](FreeKey own) {
    if (own.key.starts_with("parameters.")) own.key.erase(0, own.key.find('.') + 1);
    if (std::ranges::count(free, own.key, &FreeKey::key) > 0)
      reading.diagnostics.error(own.origin,
                                fmt::format("fit.free has {} twice; list it once", own.key));
    free.push_back(std::move(own));
  };
  for (const Entry* item : items_of(entry)) {
    if (item->kind == Entry::Kind::text) {
      add({item->text, item->origin});
    } else if (item->kind == Entry::Kind::table) {
      visit_dotted(*item, "", [&](const std::string& key, const Entry& bounds) {
        add({key, bounds.key_origin, read_bounds(reading, key, bounds)});
      });
    } else {
      reading.diagnostics.error(
          item->origin,
          R"(fit.free names what is to be estimated; write free = ["a", "initial.n"], or with bounds free = {a = [0.1, 2]})");
    }
  }
}

}  // namespace

FitSettings read_fit(const Reading& reading) {
  constexpr double most_starts = 1e5;
  FitSettings settings;
  for (const Entry& table : reading.section("data").items)
    settings.data.push_back(read_table(reading, table));
  if (const Entry* free = reading.section("fit").find("free"))
    read_free(reading, *free, settings.free);
  if (const Entry* starts = reading.section("fit").find("starts")) {
    const double count = reading.expressions.number(*starts).value_or(1);
    if (count >= 1 && count <= most_starts && count == std::floor(count)) {
      settings.starts = static_cast<std::size_t>(count);
    } else {
      reading.diagnostics.error(
          starts->origin,
          fmt::format("fit.starts is {}; make it a whole number from 1 to {}", count, most_starts));
    }
  }
  for (const char* section : {"reaction", "constraints", "outputs", "definitions"})
    settings.measurable = joined(settings.measurable, reading.section(section).keys());
  return settings;
}

}  // namespace ecotone
