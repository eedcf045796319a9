#pragma once

#include "case/contents.hpp"
#include "case/diagnostics.hpp"

namespace ecotone {

/// For all but a run, only the equations and their space are read.
enum class Purpose { run, analysis, continuation };

/// From an assembled tree to a checked problem. Throws an InputError with all of `diagnostics`'
/// errors.
CaseContents read_contents(Entry root, const std::string& name, Purpose purpose,
                           Diagnostics& diagnostics, MapFiles files = {});

}  // namespace ecotone
