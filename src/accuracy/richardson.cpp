#include "accuracy/richardson.hpp"

#include "support/roots.hpp"

namespace ecotone {

std::optional<double> observed_order(std::array<double, 3> fineness,
                                     std::array<double, 2> differences) {
  constexpr double round_off = 1e-13;
  constexpr double greatest_order = 20;
  if (differences[0] <= 0 || differences[1] <= round_off) return std::nullopt;
  const auto is_too_low = [&](double wanted) {
    const double order = wanted == 0 ? round_off : wanted;
    const double first = std::expm1(order * std::log(fineness[1] / fineness[0]));
    const double second = -std::expm1(-order * std::log(fineness[2] / fineness[1]));
    return first / second < differences[0] / differences[1];
  };
  return bisect(is_too_low, -greatest_order, greatest_order);
}

double error_of_the_finer(double difference, double gain) {
  constexpr double far_apart = 0.3;
  constexpr double gain_beyond = 4;
  return difference / ((difference > far_apart ? std::min(gain, gain_beyond) : gain) - 1);
}

}  // namespace ecotone
