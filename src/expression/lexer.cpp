#include "expression/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "support/encoding.hpp"

namespace ecotone {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

// Longer spellings first.
constexpr std::array<std::string_view, 15> signs{"**", "<=", ">=", "==", "!=", "<", ">", "+",
                                                 "-",  "*",  "/",  "^",  "(",  ")", ","};

constexpr std::array<Spelling, 9> foreign_signs{{
    {"=", "compare with '=='; an expression is only the right-hand side of its equation"},
    {"&", "write 'and'"},
    {"|", "write 'or', or abs(...) for an absolute value"},
    {"!", "write 'not'"},
    {"?", "write if(condition, a, b)"},
    {"[", "group with round brackets"},
    {"{", "group with round brackets"},
    {";", "separate arguments with ','"},
    {"%", "write a remainder as mod(a, b), and a percentage as a fraction, 0.05 for 5%"},
}};

bool is_digit(char32_t code) { return code >= '0' && code <= '9'; }

bool is_space(std::string_view letter) {
  const char32_t code = first_character(letter).code;
  return (code >= '\t' && code <= '\r') || (code >= 0x2000 && code <= 0x200B) ||
         with_plain_signs(letter).find_first_not_of(' ') == std::string::npos;
}

// Latin, Greek, Cyrillic and other alphabets, subscripts, and East Asian scripts.
bool is_letter(char32_t code) {
  return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z') || code == '_' ||
         code == U'µ' || (code >= 0xC0 && code < 0x2000 && code != U'×' && code != U'÷') ||
         (code >= 0x2080 && code <= 0x209C) || (code >= 0x3040 && code < 0xD7A4);
}

std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size()) {
    const Character next = first_character(text.substr(length));
    if (!is_letter(next.code) && (length == 0 || !is_digit(next.code))) break;
    length += next.bytes;
  }
  return length;
}

// Of the raised whole number that `text` begins with, if any.
std::size_t superscript_length(std::string_view text, double& value) {
  constexpr std::u32string_view digits = U"⁰¹²³⁴⁵⁶⁷⁸⁹";
  const std::size_t sign = text.starts_with("⁻") ? first_character(text).bytes : 0;
  std::size_t length = sign;
  while (length < text.size()) {
    const Character next = first_character(text.substr(length));
    if (digits.find(next.code) == std::string::npos) break;
    value = 10 * value + (sign > 0 ? -1 : 1) * static_cast<double>(digits.find(next.code));
    length += next.bytes;
  }
  return length > sign ? length : 0;
}

bool is_keyword(std::string_view word) { return word == "and" || word == "or" || word == "not"; }

Token read_token(std::string_view rest, std::size_t at) {
  const auto token = [&](Token::Kind kind, std::string_view text, std::size_t bytes) {
    return Token{kind, std::string(text), {at, at + bytes}};
  };
  if (is_digit(rest[0]) || (rest.size() > 1 && rest[0] == '.' && is_digit(rest[1]))) {
    double value = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
    const std::string_view digits(rest.data(), end);
    Token number = token(Token::Kind::number, digits, digits.size());
    if (error != std::errc()) {
      throw Complaint{fmt::format("the number {} is out of range", digits),
                      "keep numbers between 1e-308 and 1e308", number.span};
    }
    number.value = value;
    return number;
  }
  if (const std::size_t length = name_length(rest); length > 0) {
    const std::string_view word = rest.substr(0, length);
    return token(is_keyword(word) ? Token::Kind::sign : Token::Kind::name, word, length);
  }
  if (double power = 0; const std::size_t length = superscript_length(rest, power))
    return {Token::Kind::sign, std::string(superscript), {at, at + length}, power};
  const std::string_view stranger = rest.substr(0, first_character(rest).bytes);
  const std::string pasted = with_plain_signs(stranger);
  for (const std::string_view sign : signs) {
    if (rest.starts_with(sign))
      return token(Token::Kind::sign, sign == "**" ? "^" : sign, sign.size());
    if (pasted == sign) return token(Token::Kind::sign, sign, stranger.size());
  }
  const auto* known = std::find_if(foreign_signs.begin(), foreign_signs.end(),
                                   [&](const Spelling& sign) { return sign.first == stranger; });
  throw Complaint{
      fmt::format("unexpected '{}'", stranger),
      std::string(known != foreign_signs.end() ? known->second : "the operators are + - * / and ^"),
      {at, at + stranger.size()}};
}

}  // namespace

std::vector<Token> tokenise(std::string_view text) {
  std::vector<Token> tokens;
  for (std::size_t at = 0; at < text.size();) {
    if (const std::size_t bytes = first_character(text.substr(at)).bytes;
        is_space(text.substr(at, bytes))) {
      at += bytes;
    } else {
      tokens.push_back(read_token(text.substr(at), at));
      at = tokens.back().span.end;
    }
  }
  const std::size_t end = tokens.empty() ? 0 : tokens.back().span.end;
  tokens.push_back({Token::Kind::end, "", {end, end}});
  return tokens;
}

bool is_valid_name(std::string_view text) {
  return !text.empty() && name_length(text) == text.size() && !is_keyword(text);
}

}  // namespace ecotone
