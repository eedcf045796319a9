#pragma once

#include <string>
#include <vector>

#include "case/entry.hpp"
#include "expression/lexer.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// Collects what is wrong with a case, so that the user learns all of it at once.
class Diagnostics {
 public:
  /// Throws once there are too many to be worth finding more.
  void error(const Origin& origin, std::string message);
  /// Later errors on its line are its echoes, and are not shown.
  void syntax_error(const Origin& origin, std::string message);
  void warn(const Origin& origin, Finding finding);

  [[nodiscard]] std::size_t error_count() const { return errors_.size() + echoes_; }
  /// It is without its place.
  [[nodiscard]] const std::string& first_error() const { return errors_.front().second; }
  [[nodiscard]] const Findings& findings() const { return findings_; }

  /// Whether one of the errors is that equilibrium() has no single value.
  bool lacks_an_equilibrium = false;

  /// Throws an InputError that lists the errors, if there are any.
  void throw_if_errors();

 private:
  std::vector<std::pair<Origin, std::string>> errors_;
  std::vector<Origin> broken_lines_;
  std::size_t echoes_ = 0;
  Findings findings_;
};

/// "file:line:column: message", then the line, with carets under the place.
std::string locate(const Origin& origin, const std::string& message);

/// The line of its source that `origin` is on.
std::string_view line_at(const Origin& origin);

/// Where a stretch of a text entry was typed.
Origin origin_within(const Entry& entry, Span span);

}  // namespace ecotone
