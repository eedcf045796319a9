#include "analysis/natural_sizes.hpp"

#include <map>

#include "expression/evaluator.hpp"

namespace ecotone {
namespace {

// The logarithm of a part's size: a power of each variable, and last a constant. It is empty for a
// part that is zero.
using LogSize = Column;

class SizeBalance {
 public:
  explicit SizeBalance(Index count) : count_(count), normal_(Matrix::Zero(count + 1, count + 1)) {}

  [[nodiscard]] LogSize of_a_number(double value) const {
    return std::isnormal(value)
               ? LogSize(std::log(std::abs(value)) * Column::Unit(count_ + 1, count_))
               : LogSize();
  }

  LogSize of(Op op, const LogSize& a, const LogSize& b, const LogSize& c, double exponent) {
    const bool has_both = a.size() > 0 && b.size() > 0;
    switch (op) {
      case Op::negate:
      case Op::abs:
        return a;
      case Op::sqrt:
        return a / 2;
      case Op::multiply:
        return has_both ? LogSize(a + b) : LogSize();
      case Op::divide:
        return has_both ? LogSize(a - b) : a;
      case Op::select:
        return b.size() > 0 ? b : c;
      case Op::add:
      case Op::subtract:
      case Op::min:
      case Op::max:
        if (!has_both) return a.size() > 0 ? a : b;
        liken(a - b);
        return (a + b) / 2;
      default:
        break;
    }
    if (op == Op::power && std::isfinite(exponent)) return exponent * a;
    if (arity(op) == 1 && a.size() > 0) liken(a);
    if (arity(op) == 2 && has_both && op != Op::power) liken(a - b);
    return of_a_number(1);
  }

  [[nodiscard]] Column sizes() const {
    constexpr double pull_toward_one = 1e-9;
    const Matrix pulled =
        normal_.topLeftCorner(count_, count_) + pull_toward_one * Matrix::Identity(count_, count_);
    constexpr double greatest_logarithm = 200;
    return (-solve(pulled, normal_.topRightCorner(count_, 1)))
        .cwiseMax(-greatest_logarithm)
        .cwiseMin(greatest_logarithm)
        .array()
        .exp();
  }

 private:
  void liken(const LogSize& ratio) { normal_.noalias() += ratio.lazyProduct(ratio.transpose()); }

  Index count_;
  Matrix normal_;
};

}  // namespace

Column natural_sizes(const Model& model) {
  const Model prompt = model.without_delays();
  const auto count = static_cast<Index>(model.variables.size());
  const Nodes parts = prompt.graph.parts_of(prompt.equations());
  const Nodes symbols = prompt.graph.symbols_in(parts);
  constexpr double any_value = 0.6180339887;
  Evaluator evaluator(prompt.graph, symbols, parts);
  evaluator(std::vector(symbols.size(), any_value));
  evaluator.bind(model.bound_parameters());
  evaluator.evaluate();

  SizeBalance balance(count);
  std::map<Node, LogSize> sizes;
  std::map<Node, double> numbers;  // They are the parts that use no variable.
  for (Index i = 0; i < count; ++i) sizes[model.variables[i].symbol] = Column::Unit(count + 1, i);
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (sizes.contains(parts[k])) continue;
    const Graph::Entry& entry = prompt.graph[parts[k]];
    if (std::ranges::all_of(entry.operands(), [&](Node node) { return numbers.contains(node); })) {
      sizes[parts[k]] = balance.of_a_number(numbers[parts[k]] = evaluator.output(k)[0]);
      continue;
    }
    const auto size_of = [&](int slot) {
      return slot < arity(entry.op) ? sizes.at(entry.slots[slot]) : LogSize();
    };
    const auto exponent = numbers.find(entry.slots[1]);
    sizes[parts[k]] = balance.of(entry.op, size_of(0), size_of(1), size_of(2),
                                 exponent != numbers.end() ? exponent->second : NAN);
  }
  return balance.sizes();
}

}  // namespace ecotone
