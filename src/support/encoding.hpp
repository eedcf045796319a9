// Text as editors, word processors and spreadsheets save it.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace ecotone {

struct Character {
  char32_t code;
  std::size_t bytes;
  bool is_valid = true;
};

/// Decodes UTF-8 that is not empty. A stray byte gives the replacement character.
Character first_character(std::string_view text);

/// UTF-8 with plain newlines, from UTF-8, UTF-16 or Windows-1252 (which covers Latin-1), with or
/// without a byte-order mark. Accents typed after their letter are joined to it.
std::string decode_text(std::string_view bytes);

/// A path as valid UTF-8, for a case's text. Each stray byte b becomes the private letter U+EF00 +
/// b.
std::string path_as_text(std::string_view path);
std::string path_of_text(std::string_view text);

/// `decode_text` joins each letter with its accent. This undoes that where the disk has them apart.
std::filesystem::path as_spelt_on_disk(const std::filesystem::path& path);

/// With the ASCII for each special space, minus sign and sign of multiplication, division or
/// comparison.
std::string with_plain_signs(std::string_view text);

}  // namespace ecotone
