#pragma once

#include <memory>

#include "case/diagnostics.hpp"
#include "case/entry.hpp"

namespace ecotone {

/// Throws an InputError where the text is not TOML. With `diagnostics`, a faulty value is reported
/// there instead, and the rest is still read.
Entry parse_toml(const std::shared_ptr<const Source>& source, Diagnostics* diagnostics = nullptr);

}  // namespace ecotone
