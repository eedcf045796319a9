#pragma once

#include <functional>
#include <string>

#include "case/entry.hpp"

namespace ecotone {

/// Each gives a line of text, or nothing.
struct Comments {
  std::function<std::string(const std::string& section)> above;
  std::function<std::string(const Entry& entry)> beside;
};

/// Strict TOML 1.0, with the sections in the order of the tree.
std::string to_toml(const Entry& root, const Comments& comments = {});

/// A value, on one line.
std::string to_inline_toml(const Entry& value);

std::string to_json(const Entry& root);

}  // namespace ecotone
