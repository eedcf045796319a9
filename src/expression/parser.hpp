#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "expression/graph.hpp"
#include "expression/lexer.hpp"

namespace ecotone {

/// The names that the caller adds to the language. They win over built-in ones.
class Scope {
 public:
  virtual ~Scope() = default;
  /// May throw a Complaint, as may `call`; the parser fills in its span.
  virtual std::optional<Node> find(const std::string& name) = 0;
  /// Nothing, if `name` is no function of this scope.
  virtual std::optional<Node> call(const std::string& name, const Nodes& arguments) = 0;
  /// The names to suggest in place of an unknown one.
  [[nodiscard]] virtual std::vector<std::string> names() const = 0;
  [[nodiscard]] virtual std::vector<std::string> functions() const = 0;
};

struct ParsedExpression {
  /// A name or call that the scope answered.
  struct Use {
    Node node;
    Span span;
  };

  Node node = 0;  ///< It means something only without complaints.
  std::vector<Use> uses;
  std::vector<Complaint> complaints;
};

ParsedExpression parse_expression(std::string_view text, Graph& graph, Scope& scope);

}  // namespace ecotone
