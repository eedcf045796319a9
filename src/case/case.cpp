#include "ecotone/case/case.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "case/assembly.hpp"
#include "case/format.hpp"
#include "case/printing.hpp"
#include "case/reading.hpp"
#include "case/shipped.hpp"
#include "case/toml_input.hpp"
#include "solver/stepper.hpp"

namespace ecotone {
namespace {

void check_texts(const Entry& root, Diagnostics& diagnostics) {
  for (const char* key : {"title", "description", "source"}) {
    const Entry* entry = root.find(key);
    if (entry == nullptr || entry->kind == Entry::Kind::text) continue;
    diagnostics.error(entry->origin, fmt::format("{0} must be text; write {0} = \"...\"", key));
  }
}

void set_default(Entry& table, const std::string& key, Entry::Kind kind, const std::string& text) {
  if (table.find(key) != nullptr) return;
  table.at(key).text = text;
  table.at(key).kind = kind;
}

// Written out, they let the resolved case repeat the run whatever later defaults may be.
void write_defaults(Entry& root, const CaseContents& contents) {
  if (!contents.problem.draws.empty()) set_default(root, "seed", Entry::Kind::number, "1");
  if (!contents.problem.grid.axes.empty()) {
    set_default(root.at("boundary"), "all", Entry::Kind::text, "zero-flux");
  }
  if (!contents.problem.step) {
    set_default(root.at("time"), "tolerance", Entry::Kind::number,
                fmt::format("{}", contents.problem.tolerance));
  }
  set_default(root.at("output"), "totals_every", Entry::Kind::number,
              fmt::format("{}", contents.output.totals_every));
}

std::shared_ptr<const CaseContents> resolve(const Document& document,
                                            const std::vector<std::string>& overrides) {
  Diagnostics diagnostics;
  Entry root = assemble(document, overrides, diagnostics);
  check_format(root, diagnostics);
  check_texts(root, diagnostics);

  auto contents = std::make_shared<CaseContents>();
  declare_axes(root, contents->problem);
  Expressions expressions(contents->problem, diagnostics);
  const Reading reading{root, contents->problem, expressions, diagnostics};
  read_model(reading);
  contents->output = read_schedule(reading);
  read_start(reading, read_space(reading));
  contents->analysis = read_analysis(reading);
  expressions.finish();
  diagnostics.throw_if_errors();

  write_defaults(root, *contents);
  std::erase_if(root.items, [](const Entry& entry) {
    return entry.kind == Entry::Kind::table && entry.items.empty();
  });
  const Entry* title = root.find("title");
  contents->name = document.name;
  contents->title = title != nullptr ? title->text : document.name;
  contents->toml = to_toml(root);
  contents->json = to_json(root);
  contents->warnings = diagnostics.warnings();
  return contents;
}

}  // namespace

double memory_needed(const Problem& problem) {
  return stepper_memory(problem) + static_cast<double>(problem.model.variables.size()) *
                                       static_cast<double>(problem.grid.cells()) * sizeof(double);
}

Case Case::load(const std::string& name_or_path, const std::vector<std::string>& overrides) {
  return Case(resolve(find_document(name_or_path), overrides));
}

Case Case::parse(const std::string& text, const std::string& name,
                 const std::vector<std::string>& overrides) {
  return Case(resolve({name, std::make_shared<Source>(Source{name, text}), {}}, overrides));
}

const std::string& Case::name() const { return contents_->name; }
const std::string& Case::title() const { return contents_->title; }
std::vector<std::string> Case::variables() const {
  return contents_->problem.model.variable_names();
}
const std::vector<std::string>& Case::warnings() const { return contents_->warnings; }
const std::string& Case::toml() const { return contents_->toml; }

std::vector<ShippedCase> shipped_cases() {
  std::vector<ShippedCase> cases;
  for (const ShippedFile& file : shipped_files()) {
    const std::string name(file.name);
    const Entry root = parse_toml(std::make_shared<Source>(Source{name, std::string(file.text)}));
    const Entry* title = root.find("title");
    cases.push_back({name, title != nullptr ? title->text : name, file.is_model});
  }
  std::sort(cases.begin(), cases.end(), [](const ShippedCase& a, const ShippedCase& b) {
    return std::tie(a.is_model, a.name) < std::tie(b.is_model, b.name);
  });
  return cases;
}

}  // namespace ecotone
