#include "support/encoding.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

namespace ecotone {
namespace {

constexpr char32_t stray_bytes = 0xEF00;

std::optional<std::u32string> from_utf8(std::string_view bytes) {
  std::u32string letters;
  while (!bytes.empty()) {
    const Character next = first_character(bytes);
    if (!next.is_valid) return std::nullopt;
    letters += next.code;
    bytes.remove_prefix(next.bytes);
  }
  return letters;
}

std::u32string from_utf16(std::string_view bytes, std::size_t low_byte) {
  std::u32string letters;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const char32_t unit = (bytes[i + low_byte] & 0xFFU) | (bytes[i + 1 - low_byte] & 0xFFU) << 8U;
    if (unit >> 10U == 0x37 && !letters.empty() && letters.back() >> 10U == 0x36) {
      letters.back() = 0x10000 + ((letters.back() & 0x3FFU) << 10U) + (unit & 0x3FFU);
    } else {
      letters += unit;
    }
  }
  return letters;
}

std::u32string from_windows_1252(std::string_view bytes) {
  constexpr std::u32string_view from_0x80 = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  std::u32string letters;
  for (const char byte : bytes) {
    const auto code = static_cast<unsigned char>(byte);
    letters += code >= 0x80 && code < 0xA0 ? from_0x80[code - 0x80] : code;
  }
  return letters;
}

std::u32string letters_of(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return from_utf16(bytes, 0);
  if (bytes.starts_with("\xFE\xFF")) return from_utf16(bytes, 1);
  // Without a mark, UTF-16 shows by the zero beside each ASCII letter.
  if (bytes.size() > 1 && (bytes[0] == 0) != (bytes[1] == 0))
    return from_utf16(bytes, bytes[0] == 0 ? 1 : 0);
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  if (auto letters = from_utf8(bytes)) return *letters;
  return from_windows_1252(bytes);
}

void append_utf8(std::string& text, char32_t letter) {
  if (letter >> 11U == 0x1B || letter > 0x10FFFF) letter = 0xFFFD;
  const unsigned more =
      (letter >= 0x80 ? 1 : 0) + (letter >= 0x800 ? 1 : 0) + (letter >= 0x10000 ? 1 : 0);
  constexpr std::array<unsigned, 4> leads{0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(leads[more] | letter >> 6 * more);
  for (unsigned k = more; k-- > 0;) text += static_cast<char>(0x80U | (letter >> 6 * k & 0x3FU));
}

// The letters of Latin-1, which macOS and PDF files may hold as a letter and then its accent.
std::optional<char32_t> accented(char32_t letter, char32_t accent) {
  struct Accent {
    char32_t mark;
    std::u32string_view plain;
    std::u32string_view joined;
  };
  constexpr std::array<Accent, 7> accents{{{0x300, U"aeiouAEIOU", U"àèìòùÀÈÌÒÙ"},
                                           {0x301, U"aeiouyAEIOUY", U"áéíóúýÁÉÍÓÚÝ"},
                                           {0x302, U"aeiouAEIOU", U"âêîôûÂÊÎÔÛ"},
                                           {0x303, U"anoANO", U"ãñõÃÑÕ"},
                                           {0x308, U"aeiouyAEIOU", U"äëïöüÿÄËÏÖÜ"},
                                           {0x30A, U"aA", U"åÅ"},
                                           {0x327, U"cC", U"çÇ"}}};
  for (const auto& [mark, plain, joined] : accents) {
    if (mark == accent && plain.find(letter) != std::string::npos)
      return joined[plain.find(letter)];
  }
  return std::nullopt;
}

}  // namespace

Character first_character(std::string_view text) {
  constexpr Character invalid{U'\uFFFD', 1, false};
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return {lead, 1};
  const auto bytes = static_cast<std::size_t>(std::countl_one(lead));
  if (lead < 0xC2 || lead > 0xF4 || bytes > text.size()) return invalid;
  char32_t code = lead & (0x7FU >> bytes);
  for (const char byte : text.substr(1, bytes - 1)) {
    if ((byte & 0xC0) != 0x80) return invalid;
    code = code << 6U | (byte & 0x3FU);
  }
  return {code, bytes};
}

std::string decode_text(std::string_view bytes) {
  const std::u32string letters = letters_of(bytes);
  std::string text;
  for (std::size_t i = 0; i < letters.size(); ++i) {
    const char32_t next = i + 1 < letters.size() ? letters[i + 1] : 0;
    // 0x1A is the mark that DOS put at the end of a file.
    if (letters[i] == 0xFEFF || (letters[i] == '\r' && next == '\n') ||
        (letters[i] == 0x1A && next == 0))
      continue;
    const auto joined = next >= 0x300 ? accented(letters[i], next) : std::nullopt;
    append_utf8(text, letters[i] == '\r' ? '\n' : joined.value_or(letters[i]));
    if (joined) ++i;
  }
  return text;
}

std::string path_as_text(std::string_view path) {
  std::string text;
  while (!path.empty()) {
    const Character next = first_character(path);
    if (next.is_valid) {
      text += path.substr(0, next.bytes);
    } else {
      append_utf8(text, stray_bytes + static_cast<unsigned char>(path.front()));
    }
    path.remove_prefix(next.is_valid ? next.bytes : 1);
  }
  return text;
}

std::filesystem::path as_spelt_on_disk(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (!path.has_relative_path() || fs::exists(path, ignored)) return path;
  const fs::path folder = as_spelt_on_disk(path.parent_path());
  const std::string name = path.filename().string();
  for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, ignored)) {
    const std::string other = entry.path().filename().string();
    if (other == name || (path_as_text(other) == other && decode_text(other) == name))
      return folder / other;
  }
  return path;
}

std::string path_of_text(std::string_view text) {
  std::string path;
  while (!text.empty()) {
    const Character next = first_character(text);
    if (next.code >= stray_bytes + 0x80 && next.code <= stray_bytes + 0xFF) {
      path += static_cast<char>(next.code - stray_bytes);
    } else {
      path += text.substr(0, next.bytes);
    }
    text.remove_prefix(next.bytes);
  }
  return path;
}

std::string with_plain_signs(std::string_view text) {
  constexpr std::array<std::pair<std::u32string_view, std::string_view>, 8> signs{
      {{U"\u00A0\u2002\u2003\u2007\u2009\u200A\u202F\u3000", " "},
       {U"\u00AD\u200B\u2060\uFEFF", ""},
       {U"−–‐‑", "-"},
       {U"×·⋅∗∙", "*"},
       {U"÷∕⁄", "/"},
       {U"≤", "<="},
       {U"≥", ">="},
       {U"≠", "!="}}};
  const auto is_ascii = [](char byte) { return (byte & 0x80) == 0; };
  const auto letters =
      std::all_of(text.begin(), text.end(), is_ascii) ? std::nullopt : from_utf8(text);
  if (!letters) return std::string(text);
  std::string plain;
  for (const char32_t letter : *letters) {
    const auto* sign = std::find_if(signs.begin(), signs.end(), [&](const auto& known) {
      return known.first.find(letter) != std::string::npos;
    });
    if (sign != signs.end()) {
      plain += sign->second;
    } else {
      append_utf8(plain, letter);
    }
  }
  return plain;
}

}  // namespace ecotone
