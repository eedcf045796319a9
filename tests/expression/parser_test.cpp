#include "expression/parser.hpp"

#include <gtest/gtest.h>

#include <map>
#include <numbers>

#include "expression/evaluator.hpp"

namespace ecotone {
namespace {

// u = 3, b = 2, gamma = 5 and α = 7.
class FourNames : public Scope {
 public:
  std::optional<Node> find(const std::string& name) override {
    return symbols_.contains(name) ? std::optional(symbols_.at(name)) : std::nullopt;
  }
  std::optional<Node> call(const std::string& /*name*/, const Nodes& /*arguments*/) override {
    return std::nullopt;
  }
  [[nodiscard]] std::vector<std::string> names() const override { return {"u", "b", "gamma", "α"}; }
  [[nodiscard]] std::vector<std::string> functions() const override { return {}; }

  ParsedExpression parse(const std::string& text) { return parse_expression(text, graph_, *this); }
  double value(Node node) {
    return Evaluator(graph_, {0, 1, 2, 3}, {node})(std::array{3., 2., 5., 7.})[0];
  }

 private:
  Graph graph_;
  std::map<std::string, Node> symbols_{{"u", graph_.symbol()},
                                       {"b", graph_.symbol()},
                                       {"gamma", graph_.symbol()},
                                       {"α", graph_.symbol()}};
};

TEST(Parser, GivesOperatorsTheirMathematicalMeaning) {
  const std::map<std::string, double> values{{"1 + b*u", 7},
                                             {"u - b - 1", 0},
                                             {"12/b/u", 2},
                                             {"1/2", 0.5},
                                             {"-u^2", -9},
                                             {"b^u^2", 512},
                                             {"b**u**2", 512},
                                             {"b^-1", 0.5},
                                             {"u^-2*9", 1},
                                             {"(-u)^3", -27},
                                             {"4^0.5 + b^b", 6},
                                             {"u - -b", 5},
                                             {".5 + 5. + 1e1 + 2.5E-1", 15.75},
                                             {"1 < b < u", 1},
                                             {"1 < u < b", 0},
                                             {"u > b > 1", 1},
                                             {"b <= 2 <= u", 1},
                                             {"u == 3 and b != 3", 1},
                                             {"u < 1 or b >= 2", 1},
                                             {"not u < 1", 1},
                                             {"u and b", 1},
                                             {"1 or 0 and 0", 1},
                                             {"if(u > b, gamma, α)", 5},
                                             {"if(u < b, log(-u), α)", 7},
                                             {"min(u, b) + max(u, b)*10", 32},
                                             {"abs(b - u)", 1},
                                             {"exp(log(u))", 3},
                                             {"sqrt(u*u)", 3},
                                             {"atan2(b, b)", std::numbers::pi / 4},
                                             {"sin(pi/b) + cos(pi)*b", -1},
                                             {"tan(pi/4)", 1},
                                             {"cosh(b) - sinh(b) - exp(-b) + 1", 1},
                                             {"tanh(b)*cosh(b)/sinh(b)", 1},
                                             {"α × u² − b·u", 57}};
  for (const auto& [text, expected] : values) {
    FourNames scope;
    const ParsedExpression parsed = scope.parse(text);
    ASSERT_TRUE(parsed.complaints.empty()) << text << ": " << parsed.complaints[0].what;
    EXPECT_NEAR(scope.value(parsed.node), expected, 1e-14) << text;
  }
}

TEST(Parser, ShowsHowToMendEachSlip) {
  const std::map<std::string, std::string> remedies{
      {"2u", "write 2*u"},
      {"b(1 - u)", "write b*(1 - u)"},
      {"(u)(b)", "write )*("},
      {"bu", "did you mean 'b*u'?"},
      {"gama", "did you mean 'gamma'?"},
      {"ln(u)", "write log("},
      {"0,5*u", "0.5"},
      {"u*(1 - u", "add the missing ')'"},
      {"u)", "remove it"},
      {"u +", "complete the expression"},
      {"", "write a number"},
      {"u = 1", "'=='"},
      {"u && b", "write 'and'"},
      {"if(u, b)", "if(condition, a, b)"},
      {"exp", "write exp(...)"},
      {"1e999", "keep numbers between"},
      {std::string(100'000, '('), "name the inner parts"}};
  for (const auto& [text, remedy] : remedies) {
    const ParsedExpression parsed = FourNames().parse(text);
    ASSERT_EQ(parsed.complaints.size(), 1) << text;
    EXPECT_NE(parsed.complaints[0].remedy.find(remedy), std::string::npos)
        << parsed.complaints[0].remedy;
  }
}

}  // namespace
}  // namespace ecotone
