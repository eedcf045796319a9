#include "support/file_bytes.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <utility>

#include "ecotone/support/errors.hpp"
#include "support/operating_system.hpp"

namespace ecotone {
namespace {

constexpr std::size_t piece_size = std::size_t{32} << 20U;

InputError unreadable() {
  return InputError{
      fmt::format("cannot be read ({}); check its permissions", std::strerror(errno))};
}

std::size_t size_of_file(const std::filesystem::path& path) {
  std::error_code error;
  const std::size_t size = std::filesystem::file_size(path, error);
  if (error) {
    throw InputError(fmt::format(
        "cannot be read ({}); its path starts at the folder of the case file that names it",
        error.message()));
  }
  return size;
}

}  // namespace

FileBytes::FileBytes(std::string bytes) {
  const auto held = std::make_shared<const std::string>(std::move(bytes));
  owner_ = held;
  view_ = *held;
}

FileBytes FileBytes::of(const std::filesystem::path& path) {
  const std::size_t size = size_of_file(path);
  if (size > piece_size) return mapped(path);
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes)))
    throw unreadable();
  return FileBytes(std::move(bytes));
}

FileBytes FileBytes::mapped(const std::filesystem::path& path) {
  const std::size_t size = size_of_file(path);
  if (size == 0) return FileBytes();
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw unreadable();
  void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
  close(file);
  if (start == MAP_FAILED) throw unreadable();  // NOLINT(performance-no-int-to-ptr)
  FileBytes bytes;
  bytes.owner_ = std::shared_ptr<void>(start, [size](void* first) { munmap(first, size); });
  bytes.view_ = {static_cast<const char*>(start), size};
  bytes.is_mapped_ = true;
  return bytes;
}

void FileBytes::let_go() const {
  if (is_mapped_) drop_mapped_pages(view_.data(), view_.size());
}

void FileBytes::in_pieces(const std::function<void(std::string_view)>& use) const {
  for (std::size_t first = 0; first < view_.size(); first += piece_size) {
    use(view_.substr(first, piece_size));
    let_go();
  }
}

}  // namespace ecotone
