// Gives a parameter of a case another value, without reading the case again.
#pragma once

#include "case/contents.hpp"
#include "problem/binding.hpp"

namespace ecotone {

class Binder {
 public:
  /// Nothing where the case must be read again for each value. That is so where `name` is no plain
  /// parameter, or decides the case's shape, such as its cells, its habitat or its end. Unless the
  /// run `is_under_way`, it is so too where the value decides what the reading would warn of.
  static std::optional<Binder> of(const CaseContents& contents, const std::string& name,
                                  bool is_under_way);

  /// `problem` is that case's, or a copy. False, and nothing has changed, for a value that the
  /// reading may refuse: reading it again then gives the reason.
  bool bind(Problem& problem, double value);

 private:
  /// Formulas of the parameters whose values the reading checks.
  struct Checked {
    Nodes finite;
    Nodes not_negative;
    Nodes positive;
  };

  Binder(const Problem& problem, std::size_t parameter, const Checked& checked, Nodes in_space);

  std::size_t parameter_;
  Binding binding_;
  Evaluator checks_;
  std::array<std::size_t, 2> first_of_kind_;  // Where the second and the third kind begin.
  Nodes in_space_;                            // These may be negative in no cell.
};

}  // namespace ecotone
