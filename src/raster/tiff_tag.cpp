#include <bit>
#include <cstdint>

#include "raster/formats.hpp"

namespace ecotone {

// A classic file has offsets of 4 bytes, and a BigTIFF of 8.
std::vector<double> tiff_tag(std::string_view bytes, int tag) {
  if (!bytes.starts_with("II") && !bytes.starts_with("MM")) return {};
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
    constexpr std::uint64_t of_doubles = 12;
    const std::uint64_t size = number_at(entry + 2, 2) == of_doubles ? 8 : 2;
    std::vector<double> values(std::min<std::uint64_t>(number_at(entry + 4, word), 3 * 65536));
    const std::uint64_t own = entry + 4 + word;
    const std::uint64_t first = values.size() * size <= word ? own : number_at(own, word);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::uint64_t bits = number_at(first + i * size, size);
      values[i] = size == 8 ? std::bit_cast<double>(bits) : static_cast<double>(bits);
    }
    return values;
  }
  return {};
}

}  // namespace ecotone
