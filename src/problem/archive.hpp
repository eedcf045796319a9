#pragma once

#include <span>
#include <string>
#include <vector>

#include "grid/fields.hpp"

namespace ecotone {

/// The version of every stored layout.
inline constexpr int stored_format = 3;

/// Named numbers that are either being saved or being restored, so that one function lists a state
/// for both. The names are part of the stored format.
class Archive {
 public:
  virtual ~Archive() = default;

  [[nodiscard]] virtual bool is_restoring() const = 0;
  /// The version of the stored layout. One that is being saved has the newest.
  [[nodiscard]] virtual int format() const { return stored_format; }

  /// Whether there is something of that name to restore. In saving there always is.
  [[nodiscard]] virtual bool has(const std::string& name) const = 0;

  /// Restoring sets the length too.
  virtual void serialise_list(const std::string& name, std::vector<double>& values) = 0;
  virtual void serialise_fields(const std::string& name, Fields& fields) = 0;

  /// Several numbers, counts or flags under one name.
  template <class... Number>
  void serialise(const std::string& name, Number&... numbers) {
    std::vector<double> values{static_cast<double>(numbers)...};
    serialise_list(name, values);
    std::size_t next = 0;
    ((numbers = static_cast<Number>(values.at(next++))), ...);
  }

  /// Several stretches of known lengths under one name.
  void serialise_parts(const std::string& name, const std::vector<std::span<double>>& parts) {
    std::vector<double> values;
    for (const std::span<double> part : parts)
      values.insert(values.end(), part.begin(), part.end());
    serialise_list(name, values);
    std::size_t next = 0;
    for (const std::span<double> part : parts) {
      for (double& value : part) value = values.at(next++);
    }
  }

  /// Numbers of a controller's state, which only keeps a resumed run on the very same steps. A
  /// later version may drop it, and the numbers stay as they are where it is missing.
  template <class... Number>
  void serialise_hint(const std::string& name, Number&... numbers) {
    if (has("hint." + name)) serialise("hint." + name, numbers...);
  }
};

}  // namespace ecotone
