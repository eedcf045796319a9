#pragma once

#include <functional>

namespace ecotone {

/// Calls `work` while no other thread is in VTK, whose settings are global. It also keeps VTK from
/// starting threads of its own, as it would to find an array's range.
void one_at_a_time(const std::function<void()>& work);

}  // namespace ecotone
