#include "expression/functions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "expression/lexer.hpp"
#include "expression/term.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

const std::map<std::string, Op> operations{
    {"abs", Op::abs},     {"sqrt", Op::sqrt},   {"exp", Op::exp},   {"log", Op::log},
    {"log10", Op::log10}, {"sin", Op::sin},     {"cos", Op::cos},   {"tan", Op::tan},
    {"asin", Op::asin},   {"acos", Op::acos},   {"sinh", Op::sinh}, {"cosh", Op::cosh},
    {"tanh", Op::tanh},   {"atan2", Op::atan2}, {"erf", Op::erf},   {"floor", Op::floor},
    {"mod", Op::mod},     {"min", Op::min},     {"max", Op::max},   {"if", Op::select}};

const std::map<std::string, Term (*)(Term)> compositions{
    {"ceil", [](Term a) { return 0 - floor(-a); }},
    {"sign", [](Term a) { return (a > 0) - (a < 0); }},
    {"heaviside", [](Term a) { return a > 0; }},
    {"atan", [](Term a) { return operate(Op::atan2, a, 1); }},
    {"sech", [](Term a) { return 1 / cosh(a); }}};

const std::map<std::string, std::string> foreign_functions{
    {"ln", "write log(...), which is the natural logarithm"},
    {"log2", "write log(...)/log(2)"},
    {"log1p", "write log(1 + ...)"},
    {"expm1", "write exp(...) - 1"},
    {"erfc", "write 1 - erf(...)"},
    {"pow", "write a^b"},
    {"cbrt", "write (...)^(1/3)"},
    {"round", "write floor(... + 0.5)"},
    {"ceiling", "write ceil(...)"},
    {"sgn", "write sign(...)"},
    {"heav", "write heaviside(...)"},
    {"arcsin", "write asin(...)"},
    {"arccos", "write acos(...)"},
    {"arctan", "write atan(...)"},
    {"sec", "write 1/cos(...)"},
    {"cot", "write 1/tan(...)"},
    {"coth", "write 1/tanh(...)"},
    {"pmin", "write min(a, b)"},
    {"pmax", "write max(a, b)"},
    {"ifelse", "write if(condition, a, b)"},
    {"lap", "write laplacian(...)"},
    {"laplace", "write laplacian(...)"},
    {"del2", "write laplacian(...)"},
    {"d_dx", "write ddx(...)"},
    {"d_dy", "write ddy(...)"},
    {"d2_dx2", "write ddx(ddx(...))"},
    {"d2_dy2", "write ddy(ddy(...))"},
    {"diff", "write ddx(...) or ddy(...)"},
    {"conv", "write convolve(kernel, ...)"},
    {"div", "give a flux in [diffusion], [drift] or [taxis], or write laplacian(...)"},
    {"grad", "give a flux in [diffusion], [drift] or [taxis], or write ddx(...) and ddy(...)"},
    {"rand", "write uniform()"},
    {"random", "write uniform()"},
    {"randn", "write normal()"}};

std::string letters_of(std::string name) {
  name = lower_case(name);
  std::ranges::sort(name);
  return name;
}

}  // namespace

std::vector<std::string> built_in_functions() {
  std::vector<std::string> names;
  names.reserve(operations.size() + compositions.size());
  for (const auto& function : operations) names.push_back(function.first);
  for (const auto& function : compositions) names.push_back(function.first);
  std::ranges::sort(names);
  return names;
}

std::optional<Node> call_built_in(Graph& graph, const std::string& name, const Nodes& arguments) {
  const bool is_operation = operations.contains(name);
  if (!is_operation && !compositions.contains(name)) return std::nullopt;
  const Op op = is_operation ? operations.at(name) : Op::negate;
  if ((op == Op::min || op == Op::max) && arguments.size() >= 2) {
    Node extreme = arguments.front();
    for (const Node argument : std::span(arguments).subspan(1))
      extreme = graph.apply(op, extreme, argument);
    return extreme;
  }
  const auto needed = static_cast<std::size_t>(arity(op));
  if (arguments.size() != needed) {
    std::string remedy = "check the commas: decimals are written with a point";
    if (op == Op::select) remedy = "write if(condition, a, b)";
    if (op == Op::log && arguments.size() == 2) remedy += "; to a base b, write log(...)/log(b)";
    if (op == Op::min || op == Op::max) remedy = "give it the values to compare, two or more";
    throw Complaint{fmt::format("{}() takes {} argument{}, not {},", name, needed,
                                needed == 1 ? "" : "s", arguments.size()),
                    remedy};
  }
  if (!is_operation) return compositions.at(name)({&graph, arguments[0]}).node;
  return graph.apply(op, arguments[0], arguments[std::min<std::size_t>(1, needed - 1)],
                     arguments.back());
}

// Short names that differ by a letter are mostly other functions, so only their case and the order
// of their letters may have slipped.
std::string remedy_for_function(const std::string& name, const std::vector<std::string>& known) {
  if (foreign_functions.contains(name)) return foreign_functions.at(name);
  constexpr std::size_t long_name = 6;
  std::vector<std::string> likely = known;
  std::erase_if(likely, [&](const std::string& other) {
    return other.size() < long_name && letters_of(other) != letters_of(name);
  });
  return suggest(name, likely, "the functions are " + list_words(known));
}

}  // namespace ecotone
