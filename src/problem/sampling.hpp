// Expressions of place, time, parameters and random draws, evaluated at the cell centres. Outside
// the habitat each is 0.
#pragma once

#include <functional>
#include <span>

#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// Receives the values of one expression in neighbouring cells of a row.
using SampleVisitor =
    std::function<void(std::size_t expression, Cell first, std::span<const double> values)>;

/// With one thread, cells are visited in order.
void visit_samples(const Problem& problem, const Nodes& expressions, double time, int threads,
                   const SampleVisitor& visit);

/// Fills the first fields of `fields`, one for each expression.
void sample_into(Fields& fields, const Problem& problem, const Nodes& expressions, double time,
                 int threads);

}  // namespace ecotone
