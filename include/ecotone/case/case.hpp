#pragma once

#include <memory>
#include <string>
#include <vector>

namespace ecotone {

struct CaseContents;

/// A checked, immutable problem: equations, domain, start and output settings. Cheap to copy.
class Case {
 public:
  /// Reads a TOML file, or a shipped case or model by its name. Each override is "KEY=VALUE", as
  /// for `--set`. Throws an InputError that lists every problem found.
  static Case load(const std::string& name_or_path, const std::vector<std::string>& overrides = {});

  /// The same, from the text of a case file.
  static Case parse(const std::string& text, const std::string& name,
                    const std::vector<std::string>& overrides = {});

  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] const std::string& title() const;
  [[nodiscard]] std::vector<std::string> variables() const;
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  /// The resolved case, which stands alone: `extends`, overrides and defaults are written out, and
  /// maps have their full paths.
  [[nodiscard]] const std::string& toml() const;

  /// This is for the library's own use.
  [[nodiscard]] const CaseContents& contents() const { return *contents_; }
  explicit Case(std::shared_ptr<const CaseContents> contents) : contents_(std::move(contents)) {}

 private:
  std::shared_ptr<const CaseContents> contents_;
};

struct ShippedCase {
  std::string name;
  std::string title;
  bool is_model = false;  ///< A model has equations with defaults, and is meant to be extended.
};

/// Cases and then models, each in alphabetical order.
std::vector<ShippedCase> shipped_cases();

}  // namespace ecotone
