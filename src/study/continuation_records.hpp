// What a continuation has found, as the keys of its record.
#pragma once

#include "continuation/plane.hpp"
#include "output/records.hpp"

namespace ecotone {

Json to_json(const Problem& problem, const Diagram& diagram, const Range& range);
Json to_json(const Model& model, const Plane& plane, const std::array<std::string, 2>& keys);

}  // namespace ecotone
