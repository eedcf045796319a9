#pragma once

#include <string>

#include "case/entry.hpp"

namespace ecotone {

/// Strict TOML 1.0, with the sections in the order of the tree.
std::string to_toml(const Entry& root);

std::string to_json(const Entry& root);

}  // namespace ecotone
