#include "output/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>

namespace ecotone {

namespace fs = std::filesystem;

FileError write_failure(const fs::path& path, int error) {
  std::string name = path.string();
  if (name.ends_with(temporary_suffix)) name.resize(name.size() - temporary_suffix.size());
  const bool is_full = error == ENOSPC || error == EDQUOT || error == EFBIG;
  return FileError{fmt::format("Cannot write {}: {}. {}, or choose another folder with -o.", name,
                               error != 0 ? std::strerror(error) : "the cause is unknown",
                               is_full ? "Make room" : "Check the path and its permissions")};
}

FileError read_failure(const fs::path& path, int error) {
  return FileError{fmt::format("Cannot read {}: {}. Check the path and its permissions.",
                               path.string(), std::strerror(error))};
}

bool is_present(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

std::string read_bytes(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 65536> chunk{};
  while (file.read(chunk.data(), chunk.size()) || file.gcount() > 0)
    bytes.append(chunk.data(), file.gcount());
  if (!file.eof()) throw read_failure(path, errno);
  return bytes;
}

Descriptor::Descriptor(const fs::path& path, int flags)
    : path_(path), number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
  if (number_ < 0) throw write_failure(path, errno);
}

Descriptor::~Descriptor() { close(number_); }

void Descriptor::append(std::string_view bytes) {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t written =
        pwrite(number_, &bytes[done], bytes.size() - done, static_cast<off_t>(size_ + done));
    if (written >= 0) {
      done += written;
    } else if (const int error = errno; error != EINTR) {
      [[maybe_unused]] const int ignored = ftruncate(number_, static_cast<off_t>(size_));
      throw write_failure(path_, error);
    }
  }
  size_ += bytes.size();
}

void Descriptor::sync() const {
  if (fsync(number_) != 0 && errno != EINVAL && errno != ENOTSUP) throw write_failure(path_, errno);
}

void write_draft(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  const fs::path draft = path.string() + std::string(temporary_suffix);
  try {
    write(draft);
#ifdef SYNC_FILE_RANGE_WRITE
    sync_file_range(Descriptor(draft, O_RDONLY).number(), 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
  } catch (...) {
    unlink(draft.c_str());
    throw;
  }
}

void commit_draft(const fs::path& path) {
  const fs::path draft = path.string() + std::string(temporary_suffix);
  Descriptor(draft, O_RDONLY).sync();
  if (std::rename(draft.c_str(), path.c_str()) != 0) throw write_failure(path, errno);
}

void write_text(const fs::path& path, std::string_view text) {
  write_draft(path, [&](const fs::path& draft) {
    Descriptor(draft, O_WRONLY | O_CREAT | O_TRUNC).append(text);
  });
  commit_draft(path);
}

}  // namespace ecotone
