#include "ecotone/support/version.hpp"

namespace ecotone {

std::string_view version() { return ECOTONE_VERSION; }

}  // namespace ecotone
