// A case with the files that it has read, for another process that need not see them.
#pragma once

#include "output/records.hpp"

namespace ecotone {

/// It holds binary values, and so goes as CBOR.
Json packed(const Case& the_case);
Case unpacked_case(const Json& packing);

}  // namespace ecotone
