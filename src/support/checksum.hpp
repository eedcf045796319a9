#pragma once

#include <cstdint>
#include <string_view>

namespace ecotone {

/// zlib's CRC-32 of the bytes that gave `before`, followed by `bytes`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t before = 0);

}  // namespace ecotone
