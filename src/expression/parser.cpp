// Recursive descent, from the loosest binding to the tightest:
//
//   or    and    not    < <= > >= == != (chained)    + -    * /    unary + -    ^ (to the right)
#include "expression/parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numbers>

#include "expression/functions.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr int deepest_nesting = 200;

class Parser {
 public:
  Parser(std::string_view text, Graph& graph, Scope& scope)
      : text_(text), graph_(graph), scope_(scope) {}

  ParsedExpression parse() {
    try {
      tokens_ = tokenise(text_);
      result_.node = disjunction();
      if (next().kind != Token::Kind::end) throw stray_token();
    } catch (const Complaint& complaint) {
      result_.complaints.push_back(complaint);
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] const Token& next() const { return tokens_[position_]; }
  [[nodiscard]] const Token& last() const { return tokens_[position_ - 1]; }

  bool accept(std::string_view sign) {
    if (next().kind != Token::Kind::sign || next().text != sign) return false;
    ++position_;
    return true;
  }

  Node compare_to_zero(Op op, Node node) { return graph_.apply(op, node, graph_.constant(0)); }
  Node truth(Node node) { return compare_to_zero(Op::not_equal, node); }

  Node disjunction() {
    Node left = conjunction();
    while (accept("or")) {
      left = truth(left);
      left = graph_.apply(Op::max, left, truth(conjunction()));
    }
    return left;
  }

  Node conjunction() {
    Node left = negation();
    while (accept("and")) {
      left = truth(left);
      left = graph_.apply(Op::multiply, left, truth(negation()));
    }
    return left;
  }

  Node negation() {
    int count = 0;
    while (accept("not")) ++count;
    Node operand = comparison();
    for (; count > 0; --count) operand = compare_to_zero(Op::equal, operand);
    return operand;
  }

  Node comparison() {
    Node left = sum();
    std::optional<Node> chain;
    while (accept("<") || accept("<=") || accept(">") || accept(">=") || accept("==") ||
           accept("!=")) {
      const std::string sign = last().text;
      const Node right = sum();
      Op op = sign.size() == 1 ? Op::less : Op::less_equal;
      if (sign == "==") op = Op::equal;
      if (sign == "!=") op = Op::not_equal;
      const Node link =
          sign[0] == '>' ? graph_.apply(op, right, left) : graph_.apply(op, left, right);
      chain = chain ? graph_.apply(Op::multiply, *chain, link) : link;
      left = right;
    }
    return chain.value_or(left);
  }

  Node sum() {
    Node left = product();
    while (accept("+") || accept("-")) {
      const Op op = last().text == "+" ? Op::add : Op::subtract;
      left = graph_.apply(op, left, product());
    }
    return left;
  }

  Node product() {
    Node left = unary();
    while (accept("*") || accept("/")) {
      const Op op = last().text == "*" ? Op::multiply : Op::divide;
      left = graph_.apply(op, left, unary());
    }
    return left;
  }

  // Every nesting passes through here.
  Node unary() {
    if (++depth_ > deepest_nesting) {
      throw Complaint{fmt::format("more than {} levels of nesting", deepest_nesting),
                      "name the inner parts in [definitions]", next().span};
    }
    Node node = 0;
    if (accept("-")) {
      node = graph_.apply(Op::negate, unary());
    } else {
      node = accept("+") ? unary() : power();
    }
    --depth_;
    return node;
  }

  Node power() {
    Node base = primary();
    if (accept(superscript)) base = graph_.apply(Op::power, base, graph_.constant(last().value));
    return accept("^") ? graph_.apply(Op::power, base, unary()) : base;
  }

  Node primary() {
    const Token& token = next();
    if (accept("(")) {
      const Node inside = disjunction();
      close(token);
      return inside;
    }
    if (token.kind == Token::Kind::end) {
      if (position_ == 0) throw Complaint{"empty expression", "write a number or a formula"};
      throw Complaint{fmt::format("nothing follows '{}'", last().text), "complete the expression",
                      last().span};
    }
    if (token.kind == Token::Kind::sign) {
      throw Complaint{fmt::format("unexpected '{}'", token.text),
                      "a number, a name or '(' must come here", token.span};
    }
    ++position_;
    if (token.kind == Token::Kind::number) return graph_.constant(token.value);
    return accept("(") ? call(token) : name(token);
  }

  void close(const Token& opening) {
    if (accept(")")) return;
    if (next().kind != Token::Kind::end) throw stray_token();
    throw Complaint{"this '(' is never closed", "add the missing ')'", opening.span};
  }

  // The complaint about a token that follows a complete operand and is no operator.
  [[nodiscard]] Complaint stray_token() const {
    const Token& token = next();
    if (token.text == ")")
      return {"this ')' closes nothing", "remove it, or add a '('", token.span};
    if (token.text == ",") {
      const Token& after = tokens_[position_ + 1];
      const bool is_decimal = last().kind == Token::Kind::number && after.kind == last().kind;
      return {"unexpected ','",
              is_decimal
                  ? fmt::format("write decimals with a point: {}.{}", last().text, after.text)
                  : "commas only separate a function's arguments",
              token.span};
    }
    if (token.kind == Token::Kind::sign && token.text != "(") {
      return {fmt::format("unexpected '{}'", token.text), "an operator must come here", token.span};
    }
    const Span pair{last().span.begin, token.span.end};
    if (last().kind == Token::Kind::number && token.kind == Token::Kind::number) {
      return {"two numbers in a row", "join their digits, or put an operator between them", pair};
    }
    return {"missing '*'", fmt::format("write {}*{}", last().text, token.text), pair};
  }

  // Notes a complaint that need not stop the parse, so that later ones are found too.
  Node complain(Complaint complaint, Span span) {
    complaint.span = span;
    if (result_.complaints.size() >= 20) throw Complaint(complaint);
    result_.complaints.push_back(std::move(complaint));
    return graph_.constant(std::numeric_limits<double>::quiet_NaN());
  }

  Node name(const Token& token) {
    try {
      if (const auto node = scope_.find(token.text)) {
        result_.uses.push_back({*node, token.span});
        return *node;
      }
    } catch (const Complaint& complaint) {
      return complain(complaint, token.span);
    }
    if (token.text == "pi" || token.text == "π") return graph_.constant(std::numbers::pi);
    return complain({fmt::format("unknown name '{}'", token.text), remedy_for_name(token.text)},
                    token.span);
  }

  [[nodiscard]] std::vector<std::string> all_functions() const {
    return joined(scope_.functions(), built_in_functions());
  }

  [[nodiscard]] std::string remedy_for_name(const std::string& unknown) const {
    const auto functions = all_functions();
    if (std::count(functions.begin(), functions.end(), unknown) > 0) {
      return fmt::format("it is a function: write {}(...)", unknown);
    }
    std::vector<std::string> names = scope_.names();
    for (const std::string& first : names) {
      if (unknown.starts_with(first) &&
          std::count(names.begin(), names.end(), unknown.substr(first.size())) > 0) {
        return fmt::format("did you mean '{}*{}'?", first, unknown.substr(first.size()));
      }
    }
    if (unknown == "e") return "write exp(...) for a power of e, or give 'e' in [parameters]";
    if (unknown == "dW") return "leave it out, and write only what multiplies it, under [noise]";
    names.emplace_back("pi");
    return suggest(unknown, names, "give it a value in [parameters]");
  }

  Node call(const Token& function) {
    const Token& opening = last();
    const std::size_t earlier_uses = result_.uses.size();
    const std::size_t earlier_complaints = result_.complaints.size();
    Nodes arguments;
    if (!accept(")")) {
      do {
        arguments.push_back(disjunction());
      } while (accept(","));
      close(opening);
    }
    const Span whole{function.span.begin, last().span.end};
    try {
      if (const auto node = scope_.call(function.text, arguments)) {
        result_.uses.resize(earlier_uses);
        result_.uses.push_back({*node, whole});
        return *node;
      }
      return built_in_call(function.text, arguments,
                           text_.substr(opening.span.begin, whole.end - opening.span.begin));
    } catch (const Complaint& complaint) {
      // A faulty argument has had its own complaint.
      return result_.complaints.size() > earlier_complaints ? arguments.front()
                                                            : complain(complaint, whole);
    }
  }

  Node built_in_call(const std::string& function, const Nodes& arguments, std::string_view typed) {
    // A user's name wins, but not over a call that could be no product.
    if (arguments.size() == 1 && scope_.find(function)) {
      throw Complaint{fmt::format("missing '*' after '{}'", function),
                      fmt::format("write {}*{}", function, typed)};
    }
    if (const auto node = call_built_in(graph_, function, arguments)) return *node;
    if (function == "pi" || function == "π")
      throw Complaint{"missing '*'", fmt::format("write {}*{}", function, typed)};
    throw Complaint{fmt::format("unknown function '{}'", function),
                    remedy_for_function(function, all_functions())};
  }

  std::string_view text_;
  Graph& graph_;
  Scope& scope_;
  std::vector<Token> tokens_;
  std::size_t position_ = 0;
  int depth_ = 0;
  ParsedExpression result_;
};

}  // namespace

ParsedExpression parse_expression(std::string_view text, Graph& graph, Scope& scope) {
  return Parser(text, graph, scope).parse();
}

}  // namespace ecotone
