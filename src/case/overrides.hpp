#pragma once

#include <optional>

#include "case/diagnostics.hpp"
#include "case/entry.hpp"

namespace ecotone {

/// "KEY=VALUE" as a tree to lay over `root`. VALUE is TOML, or else taken as text, so that
/// expressions need no inner quotes. Nothing, after an error.
std::optional<Entry> parse_override(const std::string& assignment, const Entry& root,
                                    Diagnostics& diagnostics);

/// What a key, as for --set, names in `root`. It may be null.
const Entry* entry_of_key(const Entry& root, const std::string& key);

}  // namespace ecotone
