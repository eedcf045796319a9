#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ecotone {

/// A stretch of an expression's text, in bytes.
struct Span {
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// What is wrong with an expression, and how to mend it.
struct Complaint {
  std::string what;
  std::string remedy;
  Span span{};
};

struct Token {
  enum class Kind { number, name, sign, end };
  Kind kind = Kind::end;
  /// Signs have their plain spelling: "^" for "**", and "-" for a typeset minus.
  std::string text;
  Span span;
  double value = 0;
};

/// The text of a sign such as ⁻¹, whose value is the power.
inline constexpr std::string_view superscript = "superscript";

/// The tokens of `text`, closed by one of kind `end`. Throws a Complaint.
std::vector<Token> tokenise(std::string_view text);

/// Whether `text` can name something in an expression.
bool is_valid_name(std::string_view text);

}  // namespace ecotone
