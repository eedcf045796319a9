// What Linux offers beyond POSIX. Elsewhere each function does less, or nothing.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace ecotone {

/// The numbers of the cores that this thread may run on. There is at least one.
std::vector<int> allowed_cores();
void allow_cores(const std::vector<int>& cores);

/// Bytes that this process may hope to use: the least of the machine's memory and its own limits.
double memory_limit();

/// What the control groups leave of `cores` and `bytes`, by the files below `root`, which stands
/// for /.
int cores_within_quota(int cores, const std::string& root);
double memory_within_quota(double bytes, const std::string& root);

/// Asks for that signal when the parent ends.
void signal_when_orphaned(int signal);

/// False where that cannot be known.
bool parent_has_variable(const std::string& name);

void prefer_huge_pages(void* first, std::size_t bytes);

/// The pages of a mapped file stop counting as this process's memory, until they are read again.
void drop_mapped_pages(const void* first, std::size_t bytes);

/// Starts an open file on its way to the disk, and does not wait.
void start_writeback(int descriptor);

/// Waits until all that was written to an open file's file system is on the disk. Returns false
/// where that fails, or cannot be asked for.
bool sync_file_system(int descriptor);

}  // namespace ecotone
