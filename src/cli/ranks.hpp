// The processes that mpirun or srun started together. Only this file's source knows of MPI.
#pragma once

#include <functional>

#include "cli/commands.hpp"
#include "study/followers.hpp"

namespace ecotone {

/// Alone, or on rank 0, returns the exit status of `lead`. The other ranks, if they were given the
/// same work, do its runs, and return 0. Throws an InputError where there are several, and this
/// build has no MPI.
int lead_or_follow(const Arguments& arguments, const std::function<int(Followers&)>& lead);

/// For a command that cannot be shared. Where all ranks have one command line and one working
/// folder, and so would write the same files, only rank 0 does.
bool is_left_to_the_first_rank(const Arguments& arguments);

/// Throws an InputError where there are several.
void refuse_several_ranks(const Followers& followers);

}  // namespace ecotone
