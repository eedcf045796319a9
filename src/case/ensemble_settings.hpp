// [uncertain] and [scenarios], as they are typed.
#pragma once

#include <array>

#include "case/entry.hpp"

namespace ecotone {

inline constexpr std::array distribution_names{"uniform", "normal", "lognormal"};

struct UncertainKey {
  enum class Kind { uniform, normal, lognormal };

  std::string key;  ///< It is as for --set.
  Kind kind = Kind::uniform;
  /// The two ends; the mean and the deviation; or the median and the deviation of the logarithm.
  std::array<double, 2> numbers{};

  /// The value below which that share of the draws lies.
  [[nodiscard]] double quantile(double share) const;
};

/// The name of the scenario that is the case itself.
inline constexpr std::string_view base_scenario = "base";

struct Scenario {
  std::string name;
  std::vector<std::string> changes{};  ///< They are as for --set.
};

struct EnsembleSettings {
  std::vector<UncertainKey> uncertain;
  std::vector<Scenario> scenarios;  ///< The base is not among them.
};

/// A `layer` that gives a key a value or a distribution replaces the one that `base` has for it,
/// unless that is a formula, which may follow the value.
void drop_inherited_distributions(Entry& base, Entry& layer);

/// A name that only [uncertain] has becomes a parameter, with its median for a value.
void declare_uncertain_names(Entry& root);

}  // namespace ecotone
