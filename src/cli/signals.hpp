#pragma once

namespace ecotone {

/// From now on the first SIGINT or SIGTERM is only noted. A second has its usual effect.
void catch_signals();

/// 0, or the signal that was noted.
int received_signal();

}  // namespace ecotone
