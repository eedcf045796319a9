// Sums and products of whole states, whatever the number of threads.
#pragma once

#include "problem/problem.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

class FieldAlgebra {
 public:
  /// weight (fields - less), where a null `less` is zero.
  struct Part {
    double weight;
    const Fields* fields;
    const Fields* less = nullptr;
  };

  FieldAlgebra(const Problem& problem, int threads);

  /// result = base + the parts, where a null `base` is zero. `result` may be any of them.
  void sum(Fields& result, const Fields* base, std::span<const Part> parts) const;
  void sum(Fields& result, const Fields* base, std::initializer_list<Part> parts) const {
    sum(result, base, std::span(parts));
  }
  /// The scalar product of `a` with each of `others`, with a scale for each of the first fields.
  [[nodiscard]] std::vector<double> products(const Fields& a, std::span<const Fields* const> others,
                                             const std::vector<double>& scales) const;

 private:
  Tiles tiles_;
  int threads_;
  const VectorLoops& loops_;
};

}  // namespace ecotone
