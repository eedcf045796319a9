#include "output/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <random>

#include "support/checksum.hpp"
#include "support/operating_system.hpp"

namespace ecotone {

namespace fs = std::filesystem;

namespace {

void read_in_chunks(const fs::path& path, std::size_t first, std::size_t count,
                    const std::function<void(std::string_view)>& use) {
  std::ifstream file(path, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(first));
  std::array<char, 65536> chunk{};
  while (count > 0 &&
         (file.read(chunk.data(), static_cast<std::streamsize>(std::min(count, chunk.size()))) ||
          file.gcount() > 0)) {
    use({chunk.data(), static_cast<std::size_t>(file.gcount())});
    count -= file.gcount();
  }
  if (count > 0 && !file.eof()) throw read_failure(path, errno);
}

void name_draft(const fs::path& path) {
  if (std::rename(draft_of(path).c_str(), path.c_str()) != 0) throw write_failure(path, errno);
}

}  // namespace

FileError write_failure(const fs::path& path, int error) {
  fs::path name = path;
  if (name.extension().string().starts_with(temporary_suffix)) name.replace_extension();
  const bool is_full = error == ENOSPC || error == EDQUOT || error == EFBIG;
  return FileError{fmt::format("Cannot write {}: {}. {}, or choose another folder.", name.string(),
                               error != 0 ? std::strerror(error) : "the cause is unknown",
                               is_full ? "Make room" : "Check the path and its permissions")};
}

FileError read_failure(const fs::path& path, int error) {
  return FileError{fmt::format("Cannot read {}: {}. Check the path and its permissions.",
                               path.string(), std::strerror(error))};
}

bool save_if_possible(const std::function<void()>& save) {
  try {
    save();
  } catch (const FileError&) {
    return false;
  }
  return true;
}

bool is_present(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

std::string read_bytes(const fs::path& path) {
  std::string bytes;
  read_in_chunks(path, 0, SIZE_MAX, [&](std::string_view chunk) { bytes += chunk; });
  return bytes;
}

std::uint32_t checksum_of(const fs::path& path, std::size_t first, std::size_t count) {
  std::uint32_t sum = 0;
  read_in_chunks(path, first, count, [&](std::string_view chunk) { sum = checksum(chunk, sum); });
  return sum;
}

void remove_file(const fs::path& path) {
  std::error_code error;
  if (is_present(path) && !fs::remove(path, error)) throw write_failure(path, error.value());
}

fs::path draft_of(const fs::path& path) { return path.string() + std::string(temporary_suffix); }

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

void Descriptor::cut_to(std::size_t size) {
  if (ftruncate(number_, static_cast<off_t>(size)) != 0) throw write_failure(path_, errno);
  size_ = size;
}

void Descriptor::sync() const {
  if (fsync(number_) != 0 && errno != EINVAL && errno != ENOTSUP) throw write_failure(path_, errno);
}

void write_draft(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  const fs::path draft = draft_of(path);
  try {
    write(draft);
    // A large file starts for the disk at once. Small ones go there faster together.
    constexpr std::uintmax_t large = 1U << 18U;
    if (std::error_code ignored; fs::file_size(draft, ignored) >= large)
      start_writeback(Descriptor(draft, O_RDONLY).number());
  } catch (...) {
    unlink(draft.c_str());
    throw;
  }
}

void commit_draft(const fs::path& path) {
  Descriptor(draft_of(path), O_RDONLY).sync();
  name_draft(path);
}

void commit_drafts(const std::vector<fs::path>& paths) {
  if (paths.empty()) return;
  // To sync the whole file system waits for other programs' files too, so it pays only for many.
  constexpr std::size_t many = 16;
  const Descriptor folder(paths.front().parent_path(), O_RDONLY);
  const bool are_on_the_disk = paths.size() >= many && sync_file_system(folder.number());
  for (const fs::path& path : paths) (are_on_the_disk ? name_draft : commit_draft)(path);
  folder.sync();
}

void write_file(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  write_draft(path, write);
  commit_draft(path);
}

FileError damaged_file(const fs::path& path) {
  return FileError{path.string() +
                   " is not as Ecotone wrote it. Put it back, or run the case again."};
}

void write_text_draft(const fs::path& path, std::string_view text) {
  write_draft(path, [&](const fs::path& draft) {
    Descriptor(draft, O_WRONLY | O_CREAT | O_TRUNC).append(text);
  });
}

void write_text(const fs::path& path, std::string_view text) {
  write_text_draft(path, text);
  commit_draft(path);
}

void write_unguarded(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  const fs::path draft = fmt::format("{}-{:08x}", draft_of(path).string(), std::random_device{}());
  try {
    write(draft);
    Descriptor(draft, O_RDONLY).sync();
    if (std::rename(draft.c_str(), path.c_str()) != 0) throw write_failure(path, errno);
  } catch (...) {
    unlink(draft.c_str());
    throw;
  }
}

void write_unguarded_text(const fs::path& path, std::string_view text) {
  write_unguarded(path, [&](const fs::path& draft) {
    Descriptor(draft, O_WRONLY | O_CREAT | O_EXCL).append(text);
  });
}

}  // namespace ecotone
