#include "problem/warm_start.hpp"

#include <algorithm>

namespace ecotone {

void WarmStart::impose(std::size_t species, double time, double* values,
                       const double* habitat) const {
  constexpr double reseeded = 1e-3;
  if (species >= states.front().count()) return;
  const auto last = static_cast<double>(states.size() - 1);
  const double place = span > 0 ? std::clamp(1 + time / span, 0.0, 1.0) * last : 0;
  const auto below = static_cast<std::size_t>(place);
  const double fraction = place - static_cast<double>(below);
  const double* early = states[below][species];
  const double* late = states[std::min(below + 1, states.size() - 1)][species];
  const Layout& layout = states.front().layout();
  for (std::size_t row = 0; row < layout.rows; ++row) {
    for (std::size_t at = row * layout.stride; at < row * layout.stride + layout.columns; ++at) {
      if (habitat != nullptr && habitat[at] == 0) continue;
      values[at] = reseeded * values[at] +
                   (1 - reseeded) * ((1 - fraction) * early[at] + fraction * late[at]);
    }
  }
}

}  // namespace ecotone
