#include "problem/random_paths.hpp"

#include <algorithm>

#include "algebra/special_functions.hpp"

namespace ecotone {
namespace {

// Straight lines between so many knots to a correlation time lack 1% of the variance on average,
// and give the integral's variance to 1e-4.
constexpr int knots_to_a_memory = 32;
// Knots 2^10 apart have the correlation exp(-32), and are drawn independently.
constexpr int memory_halvings = 10;

double deviate_at(const RandomStream& stream, std::int64_t counter) {
  return normal_quantile(stream.uniform(static_cast<std::uint64_t>(counter)));
}

// Between ends with the correlation r to it, the middle has the mean (a + b) r/(1 + r²) and the
// variance (1 - r²)/(1 + r²).
struct Middle {
  double weight;
  double deviation;
};

std::array<Middle, memory_halvings> middles_with_memory() {
  std::array<Middle, memory_halvings> middles{};
  for (int level = 0; level < memory_halvings; ++level) {
    const double r = std::exp(-std::ldexp(1.0, level) / knots_to_a_memory);
    middles[level] = {r / (1 + r * r), std::sqrt((1 - r * r) / (1 + r * r))};
  }
  return middles;
}

}  // namespace

RandomClock RandomClock::with_memory(double time) { return {time / knots_to_a_memory, false}; }

// 0.3/0.1 falls short of 3 by round-off.
double RandomClock::knot_at(double date) const {
  constexpr double farthest = 0x1p52;
  const double place = is_frozen() || std::isnan(date) ? 0 : date / spacing_;
  return std::floor(
      std::clamp(place + 4e-16 * std::min(std::abs(place), farthest), -farthest, farthest));
}

std::array<double, 2> RandomClock::values_from(double knot, const RandomStream& stream) const {
  const auto wanted = static_cast<std::int64_t>(knot);
  if (is_held_) {
    const double value = deviate_at(stream, wanted);
    return {value, value};
  }
  static const std::array middles = middles_with_memory();
  constexpr std::int64_t span = std::int64_t{1} << memory_halvings;
  std::int64_t first = wanted - (wanted % span + span) % span;
  std::array ends{deviate_at(stream, first), deviate_at(stream, first + span)};
  for (int level = memory_halvings - 1; level >= 0; --level) {
    const std::int64_t middle = first + (std::int64_t{1} << level);
    const auto [weight, deviation] = middles[level];
    ends[wanted < middle ? 1 : 0] =
        weight * (ends[0] + ends[1]) + deviation * deviate_at(stream, middle);
    if (wanted >= middle) first = middle;
  }
  return ends;
}

double WienerPath::increment(double from, double to) {
  const double first = at(from);
  return at(to) - first;
}

// W at a power of two is the sum over the octaves below it. Within an octave, the halving ends at
// 2^-32 of the time, where a straight line lacks a negligible part of any step's variance.
double WienerPath::at(double time) {
  constexpr int octaves_summed = 100;
  constexpr int halvings = 32;
  if (time == last_[0]) return last_[1];
  if (time <= 0) return 0;
  int octave = 0;
  double share = 2 * std::frexp(time, &octave) - 1;
  const auto length_of = [](int own) { return std::ldexp(1.0, own - 1); };
  if (octave != octave_) {
    octave_ = octave;
    ends_ = {};
    for (int own = octave - octaves_summed; own <= octave; ++own)
      ends_ = {ends_[1], ends_[1] + std::sqrt(length_of(own)) * deviate_at(stream_, own)};
  }
  const RandomStream within = stream_.split(static_cast<std::uint64_t>(octave));
  std::array ends = ends_;
  double deviation = std::sqrt(length_of(octave)) / 2;
  std::int64_t interval = 1;
  for (int level = 0; level < halvings && share > 0; ++level) {
    const int half = share < 0.5 ? 0 : 1;
    ends[1 - half] = (ends[0] + ends[1]) / 2 + deviation * deviate_at(within, interval);
    interval = 2 * interval + half;
    share = 2 * share - half;
    deviation /= std::numbers::sqrt2;
  }
  last_ = {time, ends[0] + share * (ends[1] - ends[0])};
  return last_[1];
}

}  // namespace ecotone
