#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>

#include "case/contents.hpp"
#include "case/diagnostics.hpp"
#include "case/entry.hpp"
#include "expression/parser.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// What an expression may depend on, besides parameters.
struct Allowed {
  bool state = false;
  bool time = false;
  bool place = false;
  bool chance = false;
  bool totals = false;       ///< Totals of the state are allowed, even where `state` is false.
  int derivative_order = 0;  ///< Spatial derivatives may be of up to this order.
  /// It replaces the usual remedy for anything that is not allowed.
  std::string_view remedy{};
};

inline constexpr Allowed observable_may_use{.state = true, .time = true, .place = true};

/// Reads a case's values as nodes of its model's graph, and knows the names that they may use.
/// Where a method returns nothing, the error has been reported.
class Expressions : private Scope {
 public:
  /// Gives a variable's value at the coexistence equilibrium, or throws a Complaint.
  using EquilibriumSource = std::function<double(std::size_t variable)>;

  /// Gives the convolution of an operand with the kernel of that name, or throws a Complaint.
  using Convolver = std::function<Node(const std::string& kernel, Node operand)>;

  /// With `is_well_mixed`, a spatial derivative is read as 0, and a convolution as its operand.
  Expressions(Problem& problem, Diagnostics& diagnostics, bool is_well_mixed);

  [[nodiscard]] bool is_well_mixed() const { return is_well_mixed_; }
  /// Makes `entry`'s key a name that only convolve() can take.
  bool declare_kernel(const Entry& entry);
  void set_convolver(Convolver convolver) { convolver_ = std::move(convolver); }
  /// An expression of the parameters and of `own_names`, which win over all others.
  std::optional<Node> read_shape(const Entry& entry, std::map<std::string, Node> own_names);

  /// Makes `entry`'s key stand for `symbol`. False where it cannot be a name, or is one already.
  bool declare(const Entry& entry, Node symbol);
  /// Makes `entry`'s key stand for its expression, which is read when it is first used.
  void define(const Entry& entry, Allowed allowed);
  /// The same for a name that the user did not write, unless the user has taken it.
  void imply(Entry entry);
  /// From now on `entry`'s key stands for `node`, if it is that entry's name.
  void redefine(const Entry& entry, Node node);
  /// That of a name that was declared.
  [[nodiscard]] Node node_of(const Entry& entry) const { return names_.at(entry.key).node.value(); }
  /// It must come before any expression that uses t.
  void set_start_date(double date);
  /// What t stands for.
  [[nodiscard]] Node date() const { return names_.at("t").node.value(); }
  void set_equilibrium_source(EquilibriumSource source) { equilibrium_ = std::move(source); }

  std::optional<Node> read(const Entry& entry, Allowed allowed);
  /// A finite number, or an expression of parameters, which goes to `formula` if that is given.
  std::optional<double> number(const Entry& entry, Node* formula = nullptr);
  std::optional<double> positive_number(const Entry& entry);

  /// Reports a parameter, given as an expression, that has no finite value.
  void check_value_of(const Entry& parameter);

  /// Whether the variable appears with a delay, even one of zero.
  [[nodiscard]] bool is_looked_back_at(std::size_t variable) const {
    return looked_back_at_.contains(variable);
  }

  /// Notes a formula whose value has gone into the problem, so that its parameters cannot be bound.
  void note_evaluated(Node formula, const std::string& key = "");
  [[nodiscard]] const EvaluatedFormulas& evaluated() const { return evaluated_; }

  [[nodiscard]] bool uses_equilibrium() const { return uses_equilibrium_; }

  /// From now on each equilibrium(...) is a parameter without a name, which can have a derivative.
  void keep_equilibria_apart() { keeps_equilibria_apart_ = true; }

  /// From now on, cumulative() and front() can stand.
  void allow_observables() { allows_observables_ = true; }
  Node accumulator_of(Node rate);
  /// Reports the faults of an observable, and leaves the problem as it was.
  void try_out(const Entry& entry);
  [[nodiscard]] bool is_used(const std::string& name) const {
    return !names_.contains(name) || names_.at(name).is_used;
  }
  /// The names in it count as used.
  void note_names_in(const Entry& entry);

  /// Reads the definitions that nothing has used, and warns of unused parameters.
  void finish();

 private:
  struct Name {
    const Entry* entry = nullptr;  // It is null for t and the axes.
    std::optional<Node> node{};
    Allowed allowed{};
    bool is_used = false;
    bool is_faulty = false;
  };

  std::optional<Node> find(const std::string& name) override;
  std::optional<Node> call(const std::string& name, const Nodes& arguments) override;
  [[nodiscard]] std::vector<std::string> names() const override;
  [[nodiscard]] std::vector<std::string> functions() const override;

  Name* add(const Entry& entry);
  std::optional<double> finite_value(const Entry& entry, std::optional<Node> node);
  void resolve(Name& name);
  Node draw(const std::string& function, const Nodes& arguments);
  std::optional<Node> look_back(const std::string& name, Node moment);
  void refuse_arguments(const std::string& name, const Nodes& arguments);
  Node equilibrium(const Nodes& arguments);
  Node total(const Nodes& arguments);
  Node spatial_derivative(const std::string& name, const Nodes& arguments);
  Node convolve(const Nodes& arguments);
  Node cumulative(const Nodes& arguments);
  Node front(const Nodes& arguments);
  void require_an_observable(std::string_view function, Node operand) const;
  [[nodiscard]] Nodes observable_symbols() const;
  void refuse_derivatives_in(Node operand, std::string_view function) const;
  [[nodiscard]] std::optional<Complaint> misuse_of_space(const Nodes& nodes, Allowed allowed) const;
  [[nodiscard]] std::optional<Complaint> misuse(const Nodes& nodes, Allowed allowed) const;
  /// Throws at once, for what would take long to read on.
  void refuse(const Entry& entry, const std::string& reason);

  Problem& problem_;
  Model& model_;
  Diagnostics& diagnostics_;
  std::map<std::string, Name> names_;
  std::map<std::string, Entry> implied_;
  std::vector<const Entry*> being_read_;
  std::map<std::string, int> draws_in_;  // The random draws are counted for each key.
  std::set<std::size_t> looked_back_at_;
  EvaluatedFormulas evaluated_;
  int faults_ = 0;
  bool uses_equilibrium_ = false;
  bool keeps_equilibria_apart_ = false;
  bool allows_observables_ = false;
  EquilibriumSource equilibrium_;
  bool is_well_mixed_;
  std::map<Node, std::string> kernels_;
  Convolver convolver_;
  const Entry* shape_ = nullptr;  // It is the one being read.
  std::map<std::string, Node> names_in_the_shape_;
};

/// The function that gives it: laplacian, ddx or ddy.
std::string_view name_of_a_derivative(const Graph::Entry& entry);

/// The items of a list, or a single value as a list of one.
std::vector<const Entry*> items_of(const Entry& entry);

}  // namespace ecotone
