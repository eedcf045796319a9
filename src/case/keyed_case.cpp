#include "case/keyed_case.hpp"

#include <fmt/format.h>

#include "case/format.hpp"
#include "case/overrides.hpp"
#include "case/toml_input.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/evaluator.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

Entry root_of(const CaseContents& contents) {
  return parse_toml(std::make_shared<Source>(Source{contents.name, contents.toml}));
}

// A layer with that key alone, and the key's entry in `root`, if it has one.
std::pair<Entry, const Entry*> place_of_key(const Entry& root, const std::string& key,
                                            const std::string& text) {
  Diagnostics diagnostics;
  std::optional<Entry> layer = parse_override(key + "=" + text, root, diagnostics);
  if (!layer) throw InputError(diagnostics.first_error());
  const Entry* own = &root;
  for (const Entry* part = &*layer; !part->items.empty() && own != nullptr;) {
    part = &part->items.front();
    own = own->find(part->key);
  }
  return {std::move(*layer), own};
}

}  // namespace

KeyedCase::KeyedCase(const CaseContents& base, const std::vector<std::string>& given,
                     const std::vector<std::string>& others)
    : name_(base.name), files_(base.map_files), root_(root_of(base)) {
  for (const std::string& key : given) add(key, true, base.toml);
  for (const std::string& key : others) add(key, false, base.toml);
}

void KeyedCase::add(const std::string& key, bool is_given, const std::string& text) {
  std::string name = key;
  std::ranges::replace(name, '.', '_');
  if (!is_valid_name(name)) name = "key";
  while (text.find(name) != std::string::npos || contains(parameters_, name)) name += '_';
  const Entry* own = place_of_key(root_, key, name).second;
  const bool is_a_number = own != nullptr && own->kind == Entry::Kind::number;
  values_.push_back(is_a_number ? own->number : 0);
  if (is_a_number && own->path.starts_with("parameters.")) {
    if (contains(parameters_, own->key))
      throw InputError(fmt::format("{} is named twice; name it once", own->key));
    return parameters_.push_back(own->key);
  }
  if (!is_given && !is_a_number && (own == nullptr || own->kind != Entry::Kind::text))
    throw InputError(
        fmt::format("the case has no number for {}; give it one, or name a parameter there", key));
  Entry layer =
      place_of_key(root_, key,
                   is_given || is_a_number ? name : fmt::format("({}) + {}", own->text, name))
          .first;
  root_.merge(std::move(layer));
  Entry& parameter = root_.at("parameters").at(name);
  parameter.kind = Entry::Kind::number;
  parameter.origin = parameter.key_origin = root_.origin;
  parameters_.push_back(name);
}

Entry KeyedCase::root_with(std::span<const double> values) const {
  Entry root = root_;
  for (std::size_t k = 0; k < parameters_.size(); ++k) {
    Entry& parameter = root.at("parameters").at(parameters_[k]);
    parameter.number = values[k];
    parameter.text = fmt::format("{}", values[k]);
  }
  return root;
}

CaseContents KeyedCase::read(std::span<const double> values,
                             const std::vector<ObservableRequest>& requests) const {
  Diagnostics diagnostics;
  return read_contents(root_with(values), name_, Purpose::solving, diagnostics, files_, requests);
}

CaseContents KeyedCase::read_member(std::span<const double> values, std::uint64_t seed,
                                    const std::vector<ObservableRequest>& requests) const {
  Entry root = root_with(values);
  root.at("seed").kind = Entry::Kind::number;
  root.at("seed").text = std::to_string(seed);
  if (!requests.empty()) root.erase("outcomes");
  Diagnostics diagnostics;
  return read_contents(std::move(root), name_, Purpose::member, diagnostics, files_,
                       requests.empty() ? std::nullopt : std::optional(requests));
}

std::optional<double> value_of_key(const CaseContents& contents, const std::string& key) {
  const Entry root = root_of(contents);
  const Entry* own = place_of_key(root, key, "0").second;
  if (own != nullptr && own->kind == Entry::Kind::number) return own->number;
  if (own == nullptr || own->kind != Entry::Kind::text) return std::nullopt;
  try {
    const Problem problem =
        KeyedCase(contents, {}, {}).read({}, {{*own, ObservableRequest::Kind::local}}).problem;
    const Model& model = problem.model;
    const Node formula = problem.observables.wanted.front().formula;
    if (!model.graph.uses_only(formula, model.parameter_symbols())) return std::nullopt;
    return Evaluator(model.graph, model.parameter_symbols(), {formula})(model.parameter_values())
        .front();
  } catch (const InputError&) {
    return std::nullopt;  // It is a word, such as "zero-flux".
  }
}

std::vector<std::string> keys_with_numbers(const CaseContents& contents) {
  Entry root = root_of(contents);
  std::vector<std::string> keys;
  for (const Parameter& parameter : contents.problem.model.parameters)
    keys.push_back(parameter.name);
  for (const Entry& entry : root.at("initial").items) {
    if (entry.kind == Entry::Kind::number && root.at("reaction").find(entry.key) != nullptr)
      keys.push_back(entry.path);
  }
  return keys;
}

Entry typed_expression(const std::string& text, const std::string& source) {
  const Origin origin{std::make_shared<Source>(Source{source, text, false}), 1, 1,
                      count_characters(text)};
  return {.kind = Entry::Kind::text,
          .key = text,
          .path = source,
          .text = text,
          .key_origin = origin,
          .origin = origin};
}

}  // namespace ecotone
