// A case file's text, before and beside the TOML parser.
#pragma once

#include <string>
#include <string_view>

#include "case/entry.hpp"

namespace ecotone {

/// With plain spaces and signs outside its strings and comments. Throws an InputError for a key of
/// very many parts, which would overflow the parser's stack.
std::string plain_toml(const std::shared_ptr<const Source>& source);

/// What follows the # that is outside the line's strings, if any.
std::string_view comment_on(std::string_view line);

/// Guesses at the slip from the parser's words, and the line that it stopped on.
std::string remedy_for_syntax(std::string_view description, std::string_view line);

}  // namespace ecotone
