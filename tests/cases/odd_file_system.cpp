// Preloaded into the program, this makes its file system behave as FILE_SYSTEM says:
//   lockless  Every lock is refused, as on Lustre without its flock option.
//   remote    flock tells nothing of other processes, as for a folder that machines share by NFS.
//   a number  The folder `out` has room for so many bytes.
#include <dlfcn.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>

namespace {

bool is(std::string_view kind) { return std::getenv("FILE_SYSTEM") == kind; }

int fail_with(int error) {
  errno = error;
  return -1;
}

template <class Result, class... Arguments>
Result pass_on(const char* name, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace

extern "C" {

int flock(int file, int operation) {
  if (is("lockless")) return fail_with(ENOLCK);
  return is("remote") ? 0 : pass_on<int>("flock", file, operation);
}

int fcntl(int file, int command, void* argument) {
  constexpr int set_lock = 6;
  if (is("lockless") && command == set_lock) return fail_with(ENOLCK);
  return pass_on<int>("fcntl", file, command, argument);
}

long pwrite(int file, const void* bytes, std::size_t count, long offset) {
  if (const std::size_t room = std::strtoul(std::getenv("FILE_SYSTEM"), nullptr, 10); room > 0) {
    std::size_t used = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator("out"))
      used += entry.is_regular_file() ? entry.file_size() : 0;
    const std::size_t size = std::filesystem::file_size("/proc/self/fd/" + std::to_string(file));
    const std::size_t end = static_cast<std::size_t>(offset) + count;
    if (end > size && used + (end - size) > room) return fail_with(ENOSPC);
  }
  return pass_on<long>("pwrite", file, bytes, count, offset);
}

// A build with some releases of HDF5 calls them by these names.
int fcntl64(int file, int command, void* argument) { return fcntl(file, command, argument); }
long pwrite64(int file, const void* bytes, std::size_t count, long offset) {
  return pwrite(file, bytes, count, offset);
}
}
