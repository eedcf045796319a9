// A case as a tree of values. Unlike toml++'s, it keeps the order of the file and can join several
// files, each value remembering where it was typed.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace ecotone {

/// A file, or one `--set` argument.
struct Source {
  std::string name;
  std::string text;
  bool is_file = true;
};

struct Origin {
  std::shared_ptr<const Source> source;
  std::size_t line = 0;  ///< Lines count from 1, and 0 stands for the source as a whole.
  std::size_t column = 0;
  std::size_t width = 1;  ///< It is counted in characters, as the column is.
};

struct Entry {
  enum class Kind { table, list, text, number, other };

  Kind kind = Kind::table;
  std::string key{};
  std::string path{};  ///< "reaction.u"; the items of a list have the list's
  std::string text{};  ///< A number or another value has its spelling here.
  double number = 0;
  std::vector<Entry> items{};
  Origin key_origin{};
  Origin origin{};
  Origin replaces{};  ///< Where this entry overrides another, that one was typed here.

  [[nodiscard]] const Entry* find(std::string_view wanted) const;
  Entry* find(std::string_view wanted);
  /// The item called `wanted`, added as an empty table if it is not there.
  Entry& at(const std::string& wanted);
  void erase(std::string_view unwanted);
  [[nodiscard]] std::vector<std::string> keys() const;

  /// Lays `other` over this entry. Tables are merged key by key, and anything else is replaced.
  void merge(Entry other);
};

}  // namespace ecotone
