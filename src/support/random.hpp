// Counter-based random numbers: each is a pure function of (seed, stream, counter), so the order
// of drawing, and with it the thread count, does not matter.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <string_view>

namespace ecotone {

/// The SplitMix64 finaliser.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits += 0x9E3779B97F4A7C15U;
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
  return bits ^ (bits >> 31U);
}

class RandomStream {
 public:
  constexpr RandomStream(std::uint64_t seed, std::string_view name) : key_(scramble(seed)) {
    for (const char byte : name) key_ = scramble(key_ ^ static_cast<unsigned char>(byte));
  }

  /// A stream of its own for each `branch`.
  [[nodiscard]] constexpr RandomStream split(std::uint64_t branch) const {
    std::array keys{key_};
    split_each(keys, branch);
    RandomStream own = *this;
    own.key_ = keys[0];
    return own;
  }

  [[nodiscard]] constexpr std::uint64_t bits(std::uint64_t counter) const {
    return scramble(key_ ^ scramble(counter));
  }

  /// In the open interval (0, 1).
  [[nodiscard]] constexpr double uniform(std::uint64_t counter) const {
    return uniform_of(key_, counter);
  }

  /// These three let a vector loop take many streams at once.
  [[nodiscard]] constexpr std::uint64_t key() const { return key_; }
  template <class Keys>
  [[gnu::always_inline]] static constexpr void split_each(Keys& keys, std::uint64_t branch) {
    for (const std::uint64_t salt :
         std::array<std::uint64_t, 6>{scramble(branch), 's', 'p', 'l', 'i', 't'}) {
      for (std::uint64_t& key : keys) key = scramble(key ^ salt);
    }
  }
  static constexpr double uniform_of(std::uint64_t key, std::uint64_t counter) {
    return (static_cast<double>(
                static_cast<std::int64_t>(scramble(key ^ scramble(counter)) >> 12U)) +
            0.5) *
           0x1p-52;
  }

  /// Mean 0 and variance 1, by Box and Muller's transform.
  [[nodiscard]] double normal(std::uint64_t counter) const {
    return std::sqrt(-2 * std::log(uniform(2 * counter))) *
           std::cos(2 * std::numbers::pi * uniform(2 * counter + 1));
  }

 private:
  std::uint64_t key_;
};

}  // namespace ecotone
