// Files that are whole or absent under their final names, whenever the program is killed.
#pragma once

#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

#include "ecotone/support/errors.hpp"

namespace ecotone {

/// An open file or folder.
class Descriptor {
 public:
  /// `flags` are those of open(2).
  Descriptor(const std::filesystem::path& path, int flags);
  ~Descriptor();
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  [[nodiscard]] int number() const { return number_; }
  /// Adds all of `bytes` or, as far as it can, none.
  void append(std::string_view bytes);
  /// Appending goes on from there.
  void cut_to(std::size_t size);
  void sync() const;

 private:
  std::filesystem::path path_;
  int number_;
  std::size_t size_ = 0;
};

/// `error` is a value of errno, or 0 where none is known.
FileError write_failure(const std::filesystem::path& path, int error);

FileError read_failure(const std::filesystem::path& path, int error);

/// After an error, which is the one to tell. Returns whether `save` went well.
bool save_if_possible(const std::function<void()>& save);

/// A broken link counts too.
bool is_present(const std::filesystem::path& path);
std::string read_bytes(const std::filesystem::path& path);
/// The checksum of up to `count` bytes from `first` on.
std::uint32_t checksum_of(const std::filesystem::path& path, std::size_t first, std::size_t count);
/// If it is there.
void remove_file(const std::filesystem::path& path);

inline constexpr std::string_view temporary_suffix = ".tmp";

std::filesystem::path draft_of(const std::filesystem::path& path);

/// Has `write` make the file under a temporary name.
void write_draft(const std::filesystem::path& path,
                 const std::function<void(const std::filesystem::path&)>& write);

/// Waits until the draft is on the disk, and gives it its name.
void commit_draft(const std::filesystem::path& path);
/// The same for drafts of one folder, with one wait for them all. Their names reach the disk too.
void commit_drafts(const std::vector<std::filesystem::path>& paths);

/// Makes the draft and commits it.
void write_file(const std::filesystem::path& path,
                const std::function<void(const std::filesystem::path&)>& write);

/// "... is not as Ecotone wrote it."
FileError damaged_file(const std::filesystem::path& path);

void write_text_draft(const std::filesystem::path& path, std::string_view text);
void write_text(const std::filesystem::path& path, std::string_view text);

/// For a file that no lock guards. Each writer has a draft of its own, and the last one's stays.
void write_unguarded(const std::filesystem::path& path,
                     const std::function<void(const std::filesystem::path&)>& write);
void write_unguarded_text(const std::filesystem::path& path, std::string_view text);

}  // namespace ecotone
