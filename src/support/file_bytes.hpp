#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace ecotone {

/// A file's contents, which are cheap to copy. A large file is mapped, and takes memory only where
/// it has been read since `let_go`.
class FileBytes {
 public:
  explicit FileBytes(std::string bytes = {});
  /// Throws an InputError whose message goes on from the file's name.
  static FileBytes of(const std::filesystem::path& path);
  /// The same, but a small file is mapped too. It is for files that may never be read.
  static FileBytes mapped(const std::filesystem::path& path);

  [[nodiscard]] std::string_view view() const { return view_; }
  void let_go() const;
  void in_pieces(const std::function<void(std::string_view)>& use) const;

 private:
  std::shared_ptr<const void> owner_;
  std::string_view view_;
  bool is_mapped_ = false;
};

}  // namespace ecotone
