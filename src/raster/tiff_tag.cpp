#include <bit>
#include <cstdint>

#include "raster/formats.hpp"

namespace ecotone {

// A classic file has offsets of 4 bytes, and a BigTIFF of 8.
std::optional<double> tiff_tag(std::string_view bytes, int tag) {
  if (!bytes.starts_with("II") && !bytes.starts_with("MM")) return std::nullopt;
  const auto number_at = [&](std::uint64_t at, std::uint64_t size) {
    std::uint64_t number = 0;
    for (std::uint64_t k = 0; k < size && at < bytes.size() && at + size <= bytes.size(); ++k)
      number = number << 8U |
               static_cast<unsigned char>(bytes[at + (bytes[0] == 'M' ? k : size - 1 - k)]);
    return number;
  };
  const std::uint64_t word = number_at(2, 2) == 43 ? 8 : 4;
  const std::uint64_t directory = number_at(word, word);
  const std::uint64_t count_size = word == 8 ? 8 : 2;
  const std::uint64_t count = std::min<std::uint64_t>(number_at(directory, count_size), 65535);
  for (std::uint64_t k = 0; k < count; ++k) {
    const std::uint64_t entry = directory + count_size + k * (4 + 2 * word);
    if (number_at(entry, 2) != static_cast<std::uint64_t>(tag)) continue;
    constexpr std::uint64_t doubles = 12;
    if (number_at(entry + 2, 2) != doubles) return number_at(entry + 4 + word, 2);
    return std::bit_cast<double>(number_at(number_at(entry + 4 + word, word) + 8, 8));
  }
  return std::nullopt;
}

}  // namespace ecotone
