// The built-in functions of the language.
#pragma once

#include <optional>
#include <string>

#include "expression/graph.hpp"

namespace ecotone {

std::vector<std::string> built_in_functions();

/// Nothing if there is no such function. Throws a Complaint about the number of arguments.
std::optional<Node> call_built_in(Graph& graph, const std::string& name, const Nodes& arguments);

/// What to write for a function that does not exist. It never names another function of
/// mathematics, as `sin` would be for `sinc`.
std::string remedy_for_function(const std::string& name, const std::vector<std::string>& known);

}  // namespace ecotone
