// Words of the commands that messages show, in a form that can be pasted into a shell.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace ecotone {

/// In quotes where a shell needs them. Control characters and bytes that are no UTF-8 would not
/// survive a terminal, and are escaped within $'...'.
std::string shell_word(std::string_view word);

/// The same, and never with a first dash that would make it an option.
std::string shell_path(const std::filesystem::path& path);

}  // namespace ecotone
