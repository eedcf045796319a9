#pragma once

namespace ecotone {

/// From now on SIGINT, SIGTERM and SIGHUP are only noted. A second SIGINT has its usual effect.
void catch_signals();

/// With ECOTONE_ENDS_WITH_PARENT set, as by the Python package, the parent's end is noted too.
void watch_the_parent();

/// For a command that has nothing to save: any of those signals ends the program at once.
void leave_on_a_signal();

/// 0, or the signal that was noted.
int received_signal();

}  // namespace ecotone
