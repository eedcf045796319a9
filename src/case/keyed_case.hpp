// A case in which some keys, such as initial.n, have become parameters. So any number can be bound,
// and has a derivative, as a parameter has.
#pragma once

#include "case/resolution.hpp"

namespace ecotone {

class KeyedCase {
 public:
  /// The keys are as for --set. Each of those `given` gets the value of its parameter. Each of the
  /// `others` keeps its own, and where that is a formula, its parameter is added to it and is 0.
  /// Throws an InputError for a key that the case cannot have.
  KeyedCase(const CaseContents& base, const std::vector<std::string>& given,
            const std::vector<std::string>& others);

  /// These two have the given keys first.
  [[nodiscard]] const std::vector<std::string>& parameters() const { return parameters_; }
  /// The case's own. They are 0 where it has a formula, or nothing.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  /// For Purpose::solving. Throws an InputError.
  [[nodiscard]] CaseContents read(std::span<const double> values,
                                  const std::vector<ObservableRequest>& requests) const;
  /// For Purpose::member, with that seed. Without `requests` it has the case's outputs and
  /// outcomes.
  [[nodiscard]] CaseContents read_member(std::span<const double> values, std::uint64_t seed,
                                         const std::vector<ObservableRequest>& requests) const;

 private:
  [[nodiscard]] Entry root_with(std::span<const double> values) const;
  void add(const std::string& key, bool is_given, const std::string& text);

  std::string name_;
  MapFiles files_;
  Entry root_;
  std::vector<std::string> parameters_;
  std::vector<double> values_;
};

/// The number that a key has, or comes to. Nothing where it varies, or is absent. Throws an
/// InputError for a key that the case cannot have.
std::optional<double> value_of_key(const CaseContents& contents, const std::string& key);

/// The parameters and the initial values that are typed as numbers.
std::vector<std::string> keys_with_numbers(const CaseContents& contents);

/// An expression that was typed at `source`, such as "--of".
Entry typed_expression(const std::string& text, const std::string& source);

}  // namespace ecotone
