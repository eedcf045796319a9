#pragma once

#include <string_view>

namespace ecotone {

/// "MAJOR.MINOR.PATCH".
std::string_view version();

}  // namespace ecotone
