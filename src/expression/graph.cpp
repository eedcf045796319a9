#include "expression/graph.hpp"

#include <algorithm>
#include <bit>
#include <unordered_map>
#include <unordered_set>
#include <utility>

namespace ecotone {

Node Graph::constant(double value) { return intern({.op = Op::constant, .value = value}); }

Node Graph::symbol() {
  entries_.push_back({.op = Op::symbol});
  return static_cast<Node>(entries_.size() - 1);
}

Nodes Graph::symbols(std::size_t count) {
  Nodes made(count);
  for (Node& node : made) node = symbol();
  return made;
}

Node Graph::apply(Op op, Node a, Node b, Node c) {
  Entry entry{.op = op, .slots = {a, arity(op) > 1 ? b : 0, arity(op) > 2 ? c : 0}};
  const auto operands = entry.operands();
  if (!is_nonlocal(op) && std::all_of(operands.begin(), operands.end(), [&](Node operand) {
        return entries_[operand].op == Op::constant;
      })) {
    return constant(with_meaning(op, [&](auto meaning) {
      return meaning(entries_[a].value, entries_[b].value, entries_[c].value);
    }));
  }
  if (const auto simpler = simplify(op, a, b, c)) return *simpler;
  if ((op == Op::add || op == Op::multiply) && a > b) std::swap(entry.slots[0], entry.slots[1]);
  return intern(entry);
}

Node Graph::apply(const Entry& entry) {
  const auto [a, b, c] = entry.slots;
  if (entry.op == Op::convolve) return constant_value(a) == 0.0 ? a : intern(entry);
  if (entry.op == Op::spatial_derivative) return constant_value(a) ? constant(0) : intern(entry);
  return reads_a_driver(entry.op) ? intern(entry) : apply(entry.op, a, b, c);
}

Node Graph::read_driver(std::shared_ptr<const Driver> driver, const std::array<Node, 3>& point) {
  const auto index = static_cast<double>(drivers_.size());
  drivers_.push_back(std::move(driver));
  return intern({.op = Op::driver, .slots = point, .value = index});
}

void Graph::replace_driver(Node reader, std::shared_ptr<const Driver> driver) {
  drivers_.at(static_cast<std::size_t>(entries_[reader].value)) = std::move(driver);
}

std::shared_ptr<const Driver> Graph::driver_of(const Entry& entry) const {
  return reads_a_driver(entry.op) ? drivers_[static_cast<std::size_t>(entry.value)] : nullptr;
}

bool Graph::is_condition(Node node) const {
  const auto is_junction = [&](Node part) {
    return entries_[part].op == Op::multiply || entries_[part].op == Op::max;
  };
  std::unordered_set<Node> seen;
  for (Nodes pending{node}; !pending.empty();) {
    const Node part = pending.back();
    pending.pop_back();
    if (is_comparison(entries_[part].op) || !seen.insert(part).second) continue;
    if (!is_junction(part)) return false;
    pending.insert(pending.end(), {entries_[part].slots[0], entries_[part].slots[1]});
  }
  return true;
}

std::optional<double> Graph::constant_value(Node node) const {
  if (entries_[node].op != Op::constant) return std::nullopt;
  return entries_[node].value;
}

// A node is marked by the number of the call, so that no call has to clear the marks of the last.
Nodes Graph::parts_of(const Nodes& roots, const Nodes& leaves) const {
  thread_local std::vector<std::uint64_t> kept_marks;
  thread_local std::uint64_t calls = 0;
  std::vector<std::uint64_t>& marks = kept_marks;
  if (marks.size() < entries_.size()) marks.resize(entries_.size());
  const std::uint64_t closed = ++calls;
  const std::uint64_t seen = ++calls;
  for (const Node leaf : leaves) {
    if (leaf < marks.size()) marks[leaf] = closed;
  }
  Nodes parts;
  parts.reserve(std::min<std::size_t>(entries_.size(), 64));
  for (Nodes pending = roots; !pending.empty();) {
    const Node node = pending.back();
    pending.pop_back();
    const std::uint64_t mark = std::exchange(marks[node], seen);
    if (mark != seen) parts.push_back(node);
    if (mark == seen || mark == closed) continue;
    for (const Node operand : entries_[node].operands()) pending.push_back(operand);
  }
  std::sort(parts.begin(), parts.end());
  return parts;
}

bool Graph::depends_on(const Nodes& roots, const Nodes& symbols) const {
  return !used_among(roots, symbols).empty();
}

Nodes Graph::used_among(const Nodes& roots, Nodes symbols) const {
  const Nodes parts = parts_of(roots);
  std::erase_if(symbols, [&](Node symbol) { return !std::ranges::binary_search(parts, symbol); });
  return symbols;
}

Nodes Graph::symbols_in(const Nodes& roots) const { return parts_with(Op::symbol, roots); }

Nodes Graph::largest_parts_in(const Nodes& roots, const Nodes& symbols,
                              const Nodes& constants) const {
  std::unordered_set<Node> using_them(symbols.begin(), symbols.end());
  std::unordered_set<Node> mixed;
  Nodes largest;
  const auto note = [&](Node node) {
    if (using_them.contains(node) && !mixed.contains(node) &&
        std::ranges::count(largest, node) == 0)
      largest.push_back(node);
  };
  for (const Node node : parts_of(roots)) {
    const Entry& entry = entries_[node];
    if (is_nonlocal(entry.op) || (entry.op == Op::symbol && !using_them.contains(node) &&
                                  std::ranges::count(constants, node) == 0))
      mixed.insert(node);
    for (const Node operand : entry.operands()) {
      if (using_them.contains(operand)) using_them.insert(node);
      if (mixed.contains(operand)) mixed.insert(node);
    }
    if (mixed.contains(node)) std::ranges::for_each(entry.operands(), note);
  }
  std::ranges::for_each(roots, note);
  return largest;
}

bool Graph::uses_only(Node node, const Nodes& symbols) const {
  return std::ranges::all_of(symbols_in({node}),
                             [&](Node used) { return std::ranges::count(symbols, used) > 0; });
}

Nodes Graph::parts_with(Op op, const Nodes& roots) const {
  Nodes parts = parts_of(roots);
  std::erase_if(parts, [&](Node node) { return entries_[node].op != op; });
  return parts;
}

Nodes Graph::nonlocal_parts_of(const Nodes& roots) const {
  Nodes parts = parts_of(roots);
  std::erase_if(parts, [&](Node node) { return !is_nonlocal(entries_[node].op); });
  return parts;
}

Nodes Graph::substitute(const Nodes& roots, const Nodes& from, const Nodes& to,
                        const std::function<void(Entry&)>& alter) {
  std::unordered_map<Node, Node> image;
  for (std::size_t i = 0; i < from.size(); ++i) image[from[i]] = to[i];
  for (const Node node : parts_of(roots, from)) {
    if (image.contains(node)) continue;
    Entry entry = entries_[node];
    for (int i = 0; i < arity(entry.op); ++i) entry.slots[i] = image.at(entry.slots[i]);
    if (alter) alter(entry);
    image[node] = arity(entry.op) == 0 ? node : apply(entry);
  }
  Nodes results;
  for (const Node root : roots) results.push_back(image.at(root));
  return results;
}

Node Graph::intern(const Entry& entry) {
  const auto [place, is_new] =
      known_.try_emplace({entry.op, entry.slots, std::bit_cast<std::uint64_t>(entry.value)},
                         static_cast<Node>(entries_.size()));
  if (is_new) entries_.push_back(entry);
  return place->second;
}

// Nothing is regrouped: finite operands give the value that the typed order gives.
std::optional<Node> Graph::simplify(Op op, Node a, Node b, Node c) {
  const auto is = [&](Node node, double value) { return constant_value(node) == value; };
  switch (op) {
    case Op::negate:
      if (entries_[a].op == Op::negate) return entries_[a].slots[0];
      break;
    case Op::total:
      if (is(a, 0)) return a;
      break;
    case Op::spatial_derivative:
      if (constant_value(a)) return constant(0);
      break;
    case Op::add:
      if (is(a, 0)) return b;
      if (is(b, 0)) return a;
      break;
    case Op::subtract:
      if (is(b, 0)) return a;
      if (is(a, 0)) return apply(Op::negate, b);
      break;
    case Op::multiply:
      if (is(a, 0) || is(b, 1)) return a;
      if (is(b, 0) || is(a, 1)) return b;
      break;
    case Op::divide:
      if (is(a, 0) || is(b, 1)) return a;
      break;
    case Op::power:
      if (const auto exponent = constant_value(b)) return simplify_power(a, *exponent);
      break;
    case Op::not_equal:
      if (is(b, 0) && is_condition(a)) return a;
      break;
    case Op::select:
      if (const auto condition = constant_value(a)) return *condition != 0 ? b : c;
      if (b == c) return b;
      break;
    default:
      break;
  }
  return std::nullopt;
}

// Small whole powers by repeated squaring, which is many times faster than pow().
std::optional<Node> Graph::simplify_power(Node base, double exponent) {
  if (exponent == 0.5) return apply(Op::sqrt, base);
  if (exponent != std::round(exponent) || std::abs(exponent) > 16) return std::nullopt;
  Node product = constant(1);
  for (auto bits = static_cast<unsigned>(std::abs(exponent)); bits != 0; bits >>= 1U) {
    if ((bits & 1U) != 0) product = apply(Op::multiply, product, base);
    if (bits > 1) base = apply(Op::multiply, base, base);
  }
  return exponent < 0 ? apply(Op::divide, constant(1), product) : product;
}

Nodes Graph::symbols_after(const Nodes& first, Node root) const {
  Nodes others = symbols_in({root});
  for (const Node symbol : first) std::erase(others, symbol);
  return joined(first, others);
}

}  // namespace ecotone
