#pragma once

#include <memory>

#include "case/entry.hpp"

namespace ecotone {

/// Throws an InputError where `source` is not TOML.
Entry parse_toml(const std::shared_ptr<const Source>& source);

}  // namespace ecotone
