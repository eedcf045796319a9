#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <type_traits>
#include <vector>

#include "expression/driver.hpp"
#include "expression/operation.hpp"

namespace ecotone {

/// An expression: an index into its graph, valid in every copy of that graph. Operands have lower
/// indices than their users, so a pass in index order needs no recursion.
using Node = std::uint32_t;
using Nodes = std::vector<Node>;

/// Expressions that share their common parts. Each is simplified as it is made.
class Graph {
 public:
  struct Entry {
    Op op = Op::constant;
    std::array<Node, 3> slots{};
    double value = 0;

    [[nodiscard]] std::span<const Node> operands() const {
      return {slots.data(), static_cast<std::size_t>(arity(op))};
    }
  };

  Node constant(double value);
  /// A new unknown, distinct from every other.
  Node symbol();
  Nodes symbols(std::size_t count);
  Node apply(Op op, Node a, Node b = 0, Node c = 0);
  /// The same from an entry whose operands may have been changed.
  Node apply(const Entry& entry);
  /// `point` has the date, x and y.
  Node read_driver(std::shared_ptr<const Driver> driver, const std::array<Node, 3>& point);
  /// Every entry that read the same driver as `reader` reads this one from now on.
  void replace_driver(Node reader, std::shared_ptr<const Driver> driver);

  /// The one that an entry reads, or else null.
  [[nodiscard]] std::shared_ptr<const Driver> driver_of(const Entry& entry) const;
  /// Whether its value can only be 0 or 1.
  [[nodiscard]] bool is_condition(Node node) const;
  [[nodiscard]] const Entry& operator[](Node node) const { return entries_[node]; }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] std::optional<double> constant_value(Node node) const;

  /// Every node that `roots` are made of, in index order, not looking inside `leaves`.
  [[nodiscard]] Nodes parts_of(const Nodes& roots, const Nodes& leaves = {}) const;
  [[nodiscard]] bool depends_on(const Nodes& roots, const Nodes& symbols) const;

  /// Those of `symbols` that `roots` depend on, in their own order.
  [[nodiscard]] Nodes used_among(const Nodes& roots, Nodes symbols) const;
  [[nodiscard]] Nodes symbols_in(const Nodes& roots) const;
  /// `first`, and then the other symbols of `root`.
  [[nodiscard]] Nodes symbols_after(const Nodes& first, Node root) const;

  /// The largest parts that use some of `symbols`, and besides them only `constants`.
  [[nodiscard]] Nodes largest_parts_in(const Nodes& roots, const Nodes& symbols,
                                       const Nodes& constants) const;
  /// Whether `node` uses no symbol but those.
  [[nodiscard]] bool uses_only(Node node, const Nodes& symbols) const;

  /// These three give the inner parts first.
  [[nodiscard]] Nodes parts_with(Op op, const Nodes& roots) const;
  [[nodiscard]] Nodes totals_in(const Nodes& roots) const { return parts_with(Op::total, roots); }
  [[nodiscard]] Nodes nonlocal_parts_of(const Nodes& roots) const;
  /// `roots` with each of `from` replaced by its counterpart in `to`. `alter` may change each other
  /// part, once its operands are done.
  Nodes substitute(const Nodes& roots, const Nodes& from, const Nodes& to,
                   const std::function<void(Entry&)>& alter = {});

 private:
  Node intern(const Entry& entry);
  std::optional<Node> simplify(Op op, Node a, Node b, Node c);
  std::optional<Node> simplify_power(Node base, double exponent);

  std::vector<Entry> entries_;
  std::vector<std::shared_ptr<const Driver>> drivers_;
  std::map<std::tuple<Op, std::array<Node, 3>, std::uint64_t>, Node> known_;
};

/// `first` followed by each of `rest`.
template <class List, class... Rest>
List joined(std::type_identity_t<List> first, const List& second, const Rest&... rest) {
  first.insert(first.end(), second.begin(), second.end());
  (first.insert(first.end(), rest.begin(), rest.end()), ...);
  return first;
}

}  // namespace ecotone
