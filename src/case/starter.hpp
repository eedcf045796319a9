// What a user starts a case of their own with.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ecotone {

/// The JSON Schema of case files.
std::string_view case_schema();

/// A case that stands alone, with a comment on each section and with those of its source. `from`
/// is a name or a path, or empty for the starter case. Throws an InputError.
std::string commented_case(const std::string& from, const std::vector<std::string>& overrides);

}  // namespace ecotone
