#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ecotone {

/// To standard output. Throws a FileError where that cannot be written.
void print_result(std::string_view text);

/// A line on standard error.
void print_message(std::string_view text);

void print_warnings(const std::vector<std::string>& warnings);

}  // namespace ecotone
