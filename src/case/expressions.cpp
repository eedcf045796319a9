#include "case/expressions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/format.hpp"
#include "expression/evaluator.hpp"
#include "expression/functions.hpp"
#include "expression/term.hpp"
#include "model/delays.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::size_t longest_chain = 50;
constexpr std::size_t longest_text = 20'000;
constexpr std::size_t most_nodes = 20'000;
constexpr std::size_t most_lags = 200;

std::string kind_of(const Entry& entry) {
  if (entry.kind == Entry::Kind::list) return "a list";
  return entry.kind == Entry::Kind::table ? "a table" : entry.text;
}

}  // namespace

std::vector<const Entry*> items_of(const Entry& entry) {
  if (entry.kind != Entry::Kind::list) return {&entry};
  std::vector<const Entry*> items;
  for (const Entry& item : entry.items) items.push_back(&item);
  return items;
}

Expressions::Expressions(Problem& problem, Diagnostics& diagnostics, bool is_well_mixed)
    : problem_(problem),
      model_(problem.model),
      diagnostics_(diagnostics),
      is_well_mixed_(is_well_mixed) {
  names_["t"].node = model_.time;
  for (std::size_t axis = 0; axis < model_.position.size(); ++axis) {
    names_[problem.grid.axes[axis].name].node = model_.position[axis];
  }
}

Expressions::Name* Expressions::add(const Entry& entry) {
  std::string problem;
  if (!is_valid_name(entry.key)) {
    problem =
        "cannot be a name; use letters, digits and '_', begin with a letter, and avoid "
        "'and', 'or' and 'not'";
  } else if (const auto [place, is_new] = names_.try_emplace(entry.key, Name{&entry}); is_new) {
    return &place->second;
  } else if (place->second.entry != nullptr) {
    problem = fmt::format("is also {}; rename one of the two", place->second.entry->path);
  } else {
    problem = entry.key == "t" ? "is the time; choose another name"
                               : "is an axis of the domain; choose another name";
  }
  const bool is_misplaced = contains(top_level_keys, entry.key);
  diagnostics_.error(entry.key_origin,
                     fmt::format("'{}' in {} {}", entry.key, entry.path,
                                 is_misplaced ? "belongs above the first [section]" : problem));
  return nullptr;
}

bool Expressions::declare(const Entry& entry, Node symbol) {
  Name* name = add(entry);
  if (name != nullptr) name->node = symbol;
  return name != nullptr;
}

void Expressions::define(const Entry& entry, Allowed allowed) {
  if (Name* name = add(entry)) name->allowed = allowed;
}

void Expressions::redefine(const Entry& entry, Node node) {
  const auto known = names_.find(entry.key);
  if (known != names_.end() && known->second.entry == &entry) known->second.node = node;
}

void Expressions::imply(Entry entry) { implied_.emplace(entry.key, std::move(entry)); }

void Expressions::set_start_date(double date) {
  problem_.start_date = date;
  names_["t"].node = model_.graph.apply(Op::add, model_.time, model_.graph.constant(date));
}

std::optional<Node> Expressions::read(const Entry& entry, Allowed allowed) {
  if (entry.kind == Entry::Kind::number && std::isfinite(entry.number)) {
    return model_.graph.constant(entry.number);
  }
  if (entry.kind != Entry::Kind::text) {
    diagnostics_.error(
        entry.origin,
        fmt::format("{} cannot be {}; give a finite number, or an expression in quotes", entry.path,
                    kind_of(entry)));
    ++faults_;
    return std::nullopt;
  }
  if (entry.text.size() > longest_text)
    refuse(entry, fmt::format("is longer than {} characters; name its parts in [definitions]",
                              longest_text));
  const int earlier_faults = faults_;
  being_read_.push_back(&entry);
  ParsedExpression parsed = parse_expression(entry.text, model_.graph, *this);
  being_read_.pop_back();
  if (model_.graph.size() > most_nodes)
    refuse(entry,
           fmt::format("takes the case beyond {} operations; simplify the model", most_nodes));
  // Each look goes through the whole of a definition, so only a faulty expression takes several.
  const auto misused = misuse({parsed.node}, allowed);
  for (std::size_t i = 0; misused && i < std::min<std::size_t>(parsed.uses.size(), 200); ++i) {
    const auto [node, span] = parsed.uses[i];
    if (auto complaint = misuse({node}, allowed)) {
      parsed.complaints.push_back(
          {fmt::format("'{}' {}, which it may not",
                       entry.text.substr(span.begin, span.end - span.begin), complaint->what),
           complaint->remedy, span});
    }
  }
  if (misused && parsed.complaints.empty()) parsed.complaints.push_back(*misused);
  for (const Complaint& complaint : parsed.complaints) {
    diagnostics_.error(origin_within(entry, complaint.span),
                       fmt::format("{} in {}; {}", complaint.what, entry.path, complaint.remedy));
    ++faults_;
  }
  if (faults_ > earlier_faults) return std::nullopt;
  return parsed.node;
}

void Expressions::refuse(const Entry& entry, const std::string& reason) {
  diagnostics_.error(entry.key_origin, entry.path + " " + reason);
  diagnostics_.throw_if_errors();
}

std::optional<Complaint> Expressions::misuse(const Nodes& nodes, Allowed allowed) const {
  const Graph& graph = model_.graph;
  if (auto complaint = misuse_of_space(nodes, allowed)) return complaint;
  const Nodes totals = graph.totals_in(nodes);
  const Nodes parts = graph.parts_of(nodes);
  const auto any_in = [](const Nodes& sorted, const Nodes& symbols) {
    return std::ranges::any_of(symbols,
                               [&](Node node) { return std::ranges::binary_search(sorted, node); });
  };
  std::string remedy(allowed.remedy);
  const auto complaint = [&](const char* what, const char* usual) {
    return Complaint{what, remedy.empty() ? usual : remedy};
  };
  const char* constants_only = "only numbers and parameters can stand here";
  Nodes draws;
  for (const Draw& known : problem_.draws) draws.push_back(known.symbol);
  if (!allowed.state && any_in(allowed.totals ? graph.parts_of(nodes, totals) : parts,
                               joined(model_.state(), model_.lag_symbols()))) {
    return complaint("depends on the solution",
                     allowed.time || allowed.place
                         ? "use equilibrium(...), or name a shared part in [definitions]"
                         : constants_only);
  }
  if (!allowed.chance && any_in(parts, draws))
    return Complaint{"is random",
                     "uniform() and normal() are for [initial]; see [random] and [noise]"};
  if (!allowed.time && any_in(parts, {model_.time}))
    return complaint("varies in time",
                     allowed.place ? "use only the place and parameters" : constants_only);
  if (!allowed.place && !totals.empty())
    return complaint("is a total over the domain", constants_only);
  if (!allowed.place && model_.needs_space(nodes))
    return complaint(
        "varies in space",
        "only numbers and parameters can stand here; name it in [definitions] instead");
  return std::nullopt;
}

std::optional<double> Expressions::number(const Entry& entry, Node* formula) {
  if (formula == nullptr && entry.kind == Entry::Kind::number && std::isfinite(entry.number))
    return entry.number;
  const std::optional<Node> node = read(entry, {});
  if (node && formula != nullptr) *formula = *node;
  if (node) note_evaluated(*node, entry.path);
  return finite_value(entry, node);
}

void Expressions::note_evaluated(Node formula, const std::string& key) {
  evaluated_.for_the_run.push_back(formula);
  if (!key.empty()) evaluated_.keys.emplace_back(key, formula);
}

void Expressions::check_value_of(const Entry& parameter) {
  const auto known = names_.find(parameter.key);
  if (known == names_.end() || known->second.entry != &parameter) return;
  resolve(known->second);
  if (const auto node = known->second.node) evaluated_.derived_parameters.push_back(*node);
  if (finite_value(parameter, known->second.node)) return;
  known->second.is_faulty = true;
}

std::optional<double> Expressions::finite_value(const Entry& entry, std::optional<Node> node) {
  if (!node) return std::nullopt;
  const double value =
      Evaluator(model_.graph, model_.parameter_symbols(), {*node})(model_.parameter_values())
          .front();
  if (std::isfinite(value)) return value;
  diagnostics_.error(entry.origin,
                     fmt::format("{} comes to {}; look for a division by zero, or the log or root "
                                 "of a negative number",
                                 entry.path, std::isnan(value) ? "NaN" : "infinity"));
  return std::nullopt;
}

std::optional<double> Expressions::positive_number(const Entry& entry) {
  const auto value = number(entry);
  if (!value || *value > 0) return value;
  diagnostics_.error(entry.origin,
                     fmt::format("{} is {}; make it greater than zero", entry.path, *value));
  return std::nullopt;
}

void Expressions::resolve(Name& name) {
  if (name.node || name.is_faulty) return;
  name.node = read(*name.entry, name.allowed);
  name.is_faulty = !name.node;
}

std::optional<Node> Expressions::find(const std::string& name) {
  if (!being_read_.empty() && being_read_.back() == shape_ && names_in_the_shape_.contains(name))
    return names_in_the_shape_.at(name);
  if (implied_.contains(name)) names_.try_emplace(name, Name{&implied_.at(name)});
  const auto known = names_.find(name);
  if (known == names_.end()) {
    if (name != "x" && name != "y") return std::nullopt;
    throw Complaint{
        fmt::format("unknown name '{}'", name),
        fmt::format("add the axis {} to [domain], or give it a value in [parameters]", name)};
  }
  Name& found = known->second;
  found.is_used = true;
  if (!found.node) {
    const auto first = std::find(being_read_.begin(), being_read_.end(), found.entry);
    if (first != being_read_.end()) {
      std::string circle;
      std::for_each(first, being_read_.end(),
                    [&](const Entry* link) { circle += link->key + " -> "; });
      throw Complaint{fmt::format("circular definition ({}{})", circle, name),
                      "write one of these without the others"};
    }
    if (being_read_.size() > longest_chain) {
      throw Complaint{fmt::format("definitions nested more than {} deep", longest_chain),
                      "write some of them out"};
    }
    resolve(found);
  }
  if (found.is_faulty) ++faults_;
  return found.node.value_or(model_.graph.constant(std::nan("")));
}

std::optional<Node> Expressions::call(const std::string& name, const Nodes& arguments) {
  if (names_.contains(name) && !(arguments.empty() && contains(functions(), name))) {
    const auto past = arguments.size() == 1 ? look_back(name, arguments[0]) : std::nullopt;
    if (!past) refuse_arguments(name, arguments);
    return past;
  }
  if (name == "uniform" || name == "normal") return draw(name, arguments);
  if (name == "equilibrium") return equilibrium(arguments);
  if (name == "total") return total(arguments);
  if (name == "laplacian" || name == "ddx" || name == "ddy")
    return spatial_derivative(name, arguments);
  if (name == "convolve") return convolve(arguments);
  if (name == "cumulative") return cumulative(arguments);
  if (name == "front") return front(arguments);
  return std::nullopt;
}

// As in K(x), f(u), n(0) or r(t - 3), where the advice of a product alone would be another model.
void Expressions::refuse_arguments(const std::string& name, const Nodes& arguments) {
  Graph& graph = model_.graph;
  const bool are_plain = std::ranges::all_of(arguments, [&](Node argument) {
    return arity(graph[argument].op) == 0 ||
           delay_of(model_, graph.substitute({argument}, {date()}, {model_.time}).front());
  });
  if (!are_plain || (arguments.size() != 1 && contains(built_in_functions(), name))) return;
  throw Complaint{
      fmt::format("'{}' is not a function, or a '*' is missing after it,", name),
      fmt::format("write {0} alone for its value here and now, or {0}*(...) for a product", name)};
}

// Nothing, where `name(...)` is no value at another time.
std::optional<Node> Expressions::look_back(const std::string& name, Node moment) {
  if (name == "t" || !model_.graph.depends_on({moment}, {model_.time})) return std::nullopt;
  moment = model_.graph.substitute({moment}, {date()}, {model_.time}).front();
  const Node present = find(name).value_or(moment);
  if (model_.graph.depends_on({present}, observable_symbols())) {
    throw Complaint{
        fmt::format("'{}' holds a cumulative() or a front(), and so cannot be delayed,", name),
        "add a species with that rate, and delay that"};
  }
  const bool is_of_the_solution =
      model_.graph.depends_on({present}, joined(model_.state(), model_.lag_symbols()));
  if (!is_of_the_solution && !model_.graph.depends_on({present}, {model_.time}))
    return std::nullopt;
  const auto delay = delay_of(model_, moment);
  if (!delay) {
    throw Complaint{
        fmt::format("the delay of '{}' is not constant", name),
        fmt::format("write {0}(t - tau) with tau made of parameters, or {0}*(...) for a product",
                    name)};
  }
  if (!std::isfinite(*delay) || (*delay < 0 && is_of_the_solution)) {
    throw Complaint{fmt::format("the delay of '{}' is {}", name, *delay),
                    "make it zero or more: the future is unknown"};
  }
  for (std::size_t i = 0; i < model_.variables.size(); ++i) {
    if (!model_.graph.depends_on({present}, {model_.variables[i].symbol})) continue;
    looked_back_at_.insert(i);
    if (!model_.variables[i].is_algebraic || *delay == 0) continue;
    throw Complaint{
        fmt::format("the algebraic variable '{}' cannot be delayed", model_.variables[i].name),
        "add a second constraint, on the delayed species, whose variable is its delayed value"};
  }
  // A delay of zero, a shift of t, and two delays that are equal by chance do not stay formulas.
  const Node formula =
      (-substituted({&model_.graph, moment}, {model_.time}, {model_.graph.constant(0)})).node;
  if (*delay == 0 ||
      model_.graph.depends_on({present}, joined({model_.time}, model_.lag_symbols()))) {
    note_evaluated(formula);
    for (const Lag& lag : model_.lags) note_evaluated(lag.formula);
  }
  for (const Lag& lag : model_.lags) {
    if (lag.delay != *delay || lag.formula == formula) continue;
    note_evaluated(formula);
    note_evaluated(lag.formula);
  }
  const Node past = delayed(model_, present, moment, *delay);
  if (model_.lags.size() > most_lags || model_.graph.size() > most_nodes)
    refuse(
        *being_read_.back(),
        fmt::format("takes the case beyond {} delayed values, or {} operations; use fewer delays",
                    most_lags, most_nodes));
  return past;
}

// A stream is named after its key, so that editing one expression leaves the others' numbers alone.
Node Expressions::draw(const std::string& function, const Nodes& arguments) {
  if (!arguments.empty()) {
    throw Complaint{fmt::format("{}() takes no argument", function),
                    function == "normal" ? "write mean + deviation*normal()"
                                         : "write low + (high - low)*uniform()"};
  }
  const std::string& key = being_read_.back()->path;
  const std::string name = fmt::format("{} {}", key, draws_in_[key]++);
  problem_.draws.push_back({.symbol = model_.graph.symbol(),
                            .stream = {problem_.seeds.front(), name},
                            .is_normal = function == "normal",
                            .name = name});
  return problem_.draws.back().symbol;
}

Node Expressions::equilibrium(const Nodes& arguments) {
  const Nodes state = model_.state();
  const auto variable =
      arguments.size() == 1 ? std::find(state.begin(), state.end(), arguments[0]) : state.end();
  if (variable == state.end()) {
    throw Complaint{"equilibrium() takes the name of one variable",
                    "the variables are " + list_words(model_.variable_names())};
  }
  if (!equilibrium_) {
    throw Complaint{"equilibrium() cannot stand",
                    "the equations decide the equilibrium, so they cannot use it"};
  }
  uses_equilibrium_ = true;
  // A definition may serve the run as well as the start.
  const bool is_for_the_start = std::ranges::all_of(being_read_, [](const Entry* entry) {
    return entry->path.starts_with("initial.") || entry->path.starts_with("history.");
  });
  Nodes& evaluated = is_for_the_start ? evaluated_.for_the_start : evaluated_.for_the_run;
  evaluated = joined(evaluated, model_.equations());
  const double value = equilibrium_(variable - state.begin());
  if (std::isnan(value)) ++faults_;
  if (!keeps_equilibria_apart_) return model_.graph.constant(value);
  model_.parameters.push_back({"", model_.graph.symbol(), value});
  return model_.parameters.back().symbol;
}

// Without space a total is the value itself, as in totals.csv.
Node Expressions::total(const Nodes& arguments) {
  if (arguments.size() != 1)
    throw Complaint{"total() takes one argument", "write total(u), or total(beta*u)"};
  refuse_derivatives_in(arguments[0], "total");
  return model_.position.empty() ? arguments[0] : model_.graph.apply(Op::total, arguments[0]);
}

std::vector<std::string> Expressions::names() const {
  std::vector<std::string> all;
  for (const auto& name : names_) all.push_back(name.first);
  return all;
}

std::vector<std::string> Expressions::functions() const {
  return {"equilibrium", "uniform", "normal",   "total",      "laplacian",
          "ddx",         "ddy",     "convolve", "cumulative", "front"};
}

void Expressions::finish() {
  // The delays of an unused definition need no history.
  const std::vector<Lag> lags = model_.lags;
  const Observables observables = problem_.observables;
  for (auto& name : names_) resolve(name.second);
  model_.lags = lags;
  problem_.observables = observables;
  for (const auto& [key, name] : names_) {
    if (!name.is_used && name.node && kernels_.contains(*name.node))
      diagnostics_.warn(
          name.entry->key_origin,
          {code::unused_name,
           fmt::format("the kernel '{0}' is not used anywhere; write convolve({0}, ...)", key)});
    if (name.is_used || name.entry == nullptr) continue;
    if (name.entry->path.starts_with("random."))
      diagnostics_.warn(name.entry->key_origin,
                        {code::unused_name, name.entry->path + " is not used anywhere"});
    if (!name.entry->path.starts_with("parameters.")) continue;
    diagnostics_.warn(
        name.entry->key_origin,
        {code::unused_name,
         fmt::format("the parameter '{}' is not used anywhere{}", key,
                     contains(top_level_keys, key)
                         ? "; to set the case's own, move it above the first [section]"
                         : "")});
  }
}

}  // namespace ecotone
