#include "expression/interval.hpp"

#include <numbers>
#include <unordered_map>

namespace ecotone {
namespace {

constexpr double half_turn = std::numbers::pi;

Interval image_under(Op op, Interval a) {
  return with_meaning(op, [&](auto meaning) {
    return Interval::between(meaning(a.low, 0, 0), meaning(a.high, 0, 0));
  });
}

Interval magnitudes_of(Interval a) { return {a.least_magnitude(), a.magnitude()}; }

Interval clipped(Interval a, double low, double high) {
  return {std::clamp(a.low, low, high), std::clamp(a.high, low, high)};
}

Interval product_of(Interval a, Interval b) {
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  return Interval::between(times(a.low, b.low), times(a.low, b.high))
      .hull(Interval::between(times(a.high, b.low), times(a.high, b.high)));
}

Interval quotient_of(Interval a, Interval b) {
  if (b.contains(0)) return {};
  return Interval::between(a.low / b.low, a.low / b.high)
      .hull(Interval::between(a.high / b.low, a.high / b.high));
}

bool holds_a_multiple(Interval a, double phase, double period) {
  return std::ceil((a.low - phase) / period) * period + phase <= a.high;
}

Interval wave_of(Op op, Interval a) {
  if (!(a.width() < 2 * half_turn)) return {-1, 1};
  const double crest = op == Op::sin ? half_turn / 2 : 0;
  Interval result = image_under(op, a);
  if (a.width() == 0) return result;
  if (holds_a_multiple(a, crest, 2 * half_turn)) result.high = 1;
  if (holds_a_multiple(a, crest + half_turn, 2 * half_turn)) result.low = -1;
  return result;
}

Interval power_of(Interval a, Interval b) {
  const bool is_whole = b.width() == 0 && b.low == std::round(b.low);
  if (!is_whole) a = clipped(a, 0, HUGE_VAL);
  if (is_whole && std::fmod(b.low, 2) == 0) a = magnitudes_of(a);
  if (a.low < 0 && a.high >= 0 && b.low < 0) return {};
  return Interval::between(std::pow(a.low, b.low), std::pow(a.low, b.high))
      .hull(Interval::between(std::pow(a.high, b.low), std::pow(a.high, b.high)));
}

Interval angle_of(Interval y, Interval x) {
  if (x.low <= 0 && y.contains(0) && (x.width() > 0 || y.width() > 0))
    return {-half_turn, half_turn};
  return Interval::between(std::atan2(y.low, x.low), std::atan2(y.low, x.high))
      .hull(Interval::between(std::atan2(y.high, x.low), std::atan2(y.high, x.high)));
}

Interval truth_of(bool is_certain, bool is_possible) {
  return {is_certain ? 1.0 : 0.0, is_possible ? 1.0 : 0.0};
}

}  // namespace

IntervalEvaluator::IntervalEvaluator(const Graph& graph, const Nodes& inputs, const Nodes& outputs)
    : values_(inputs.size()) {
  std::unordered_map<Node, std::size_t> place_of;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    place_of[inputs[i]] = i;
    symbols_.emplace_back(inputs[i], i);
  }
  for (const Node node : graph.parts_of(outputs, inputs)) {
    if (!place_of.try_emplace(node, values_.size()).second) continue;
    const Graph::Entry& entry = graph[node];
    Instruction instruction{entry.op, values_.size(), {}, graph.driver_of(entry)};
    if (entry.op == Op::symbol) symbols_.emplace_back(node, values_.size());
    values_.push_back(entry.op == Op::constant ? Interval::at(entry.value) : Interval{});
    for (int i = 0; i < arity(entry.op); ++i) instruction.operands[i] = place_of.at(entry.slots[i]);
    if (arity(entry.op) > 0 && !is_nonlocal(entry.op)) program_.push_back(instruction);
  }
  for (const Node node : outputs) outputs_.push_back(place_of.at(node));
}

void IntervalEvaluator::bind(const SymbolValues& values) {
  for (const auto& [symbol, place] : symbols_) {
    if (values.contains(symbol)) values_[place] = Interval::at(values.at(symbol));
  }
}

void IntervalEvaluator::evaluate() {
  may_jump_ = false;
  for (const Instruction& instruction : program_) {
    const Interval result = enclose(instruction);
    values_[instruction.result] = result.low <= result.high ? result : Interval{};
  }
}

Interval IntervalEvaluator::enclose(const Instruction& instruction) {
  const Op op = instruction.op;
  const Interval a = values_[instruction.operands[0]];
  const Interval b = values_[instruction.operands[1]];
  switch (op) {
    case Op::negate:
    case Op::exp:
    case Op::erf:
    case Op::sinh:
    case Op::tanh:
      return image_under(op, a);
    case Op::abs:
    case Op::cosh:
      return image_under(op, magnitudes_of(a));
    case Op::sqrt:
    case Op::log:
    case Op::log10:
      return image_under(op, clipped(a, 0, HUGE_VAL));
    case Op::asin:
    case Op::acos:
      return image_under(op, clipped(a, -1, 1));
    case Op::sin:
    case Op::cos:
      return wave_of(op, a);
    case Op::tan:
      return holds_a_multiple(a, half_turn / 2, half_turn) ? Interval{} : image_under(op, a);
    case Op::add:
      return {a.low + b.low, a.high + b.high};
    case Op::subtract:
      return {a.low - b.high, a.high - b.low};
    case Op::multiply:
      return instruction.operands[0] == instruction.operands[1]
                 ? product_of(magnitudes_of(a), magnitudes_of(a))
                 : product_of(a, b);
    case Op::divide:
      return quotient_of(a, b);
    case Op::power:
      return power_of(a, b);
    case Op::min:
      return {std::min(a.low, b.low), std::min(a.high, b.high)};
    case Op::max:
      return {std::max(a.low, b.low), std::max(a.high, b.high)};
    default:
      return enclose_jump(instruction, a, b);
  }
}

Interval IntervalEvaluator::enclose_jump(const Instruction& instruction, Interval a, Interval b) {
  const auto jumping = [&](Interval result) {
    may_jump_ = may_jump_ || result.width() != 0;
    return result;
  };
  const bool is_same = a.width() == 0 && b.width() == 0 && a.low == b.low;
  const bool is_apart = a.high < b.low || b.high < a.low;
  const Driver* driver = instruction.driver.get();
  const Interval c = values_[instruction.operands[2]];
  switch (instruction.op) {
    case Op::less:
      return jumping(truth_of(a.high < b.low, a.low < b.high));
    case Op::less_equal:
      return jumping(truth_of(a.high <= b.low, a.low <= b.high));
    case Op::equal:
      return jumping(truth_of(is_same, !is_apart));
    case Op::not_equal:
      return jumping(truth_of(is_apart, !is_same));
    case Op::floor:
      return jumping(image_under(Op::floor, a));
    case Op::mod: {
      const Interval cycles = jumping(image_under(Op::floor, quotient_of(a, b)));
      const Interval all = b.hull(Interval::at(0));
      const Interval whole = product_of(b, cycles);
      return cycles.width() == 0
                 ? clipped({a.low - whole.high, a.high - whole.low}, all.low, all.high)
                 : all;
    }
    case Op::atan2:
      may_jump_ = may_jump_ || (b.low <= 0 && a.contains(0));
      return angle_of(a, b);
    case Op::select:
      if (!a.contains(0)) return b;
      return jumping(a).width() == 0 ? c : b.hull(c);
    case Op::driver:
      jumping({driver->piece_at(a.low), driver->piece_at(a.high)});
      return driver->bounds(a, b, c);
    default:
      return jumping({driver->piece_at(a.low), driver->piece_at(a.high)}).width() == 0 &&
                     b.width() + c.width() == 0
                 ? Interval::at(driver->slope_at(a.low, b.low, c.low))
                 : Interval{};
  }
}

}  // namespace ecotone
