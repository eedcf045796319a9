#include "ecotone/case/case.hpp"

#include <algorithm>

#include "case/assembly.hpp"
#include "case/resolution.hpp"
#include "case/shipped.hpp"
#include "case/toml_input.hpp"

namespace ecotone {
namespace {

std::shared_ptr<const CaseContents> resolve(const Document& document,
                                            const std::vector<std::string>& overrides,
                                            const MapFiles& files = {}) {
  Diagnostics diagnostics;
  return std::make_shared<CaseContents>(read_contents(
      assemble(document, overrides, diagnostics), document.name, Purpose::run, diagnostics, files));
}

}  // namespace

Case Case::load(const std::string& name_or_path, const std::vector<std::string>& overrides) {
  return Case(resolve(find_document(name_or_path), overrides));
}

Case Case::parse(const std::string& text, const std::string& name,
                 const std::vector<std::string>& overrides) {
  return case_with_maps(text, name, {}, overrides);
}

Case stored_case_of(const std::string& text, const std::filesystem::path& file,
                    const std::string& name) {
  return Case(resolve({name, std::make_shared<Source>(Source{file.string(), text}), file}, {}));
}

Case case_with_maps(const std::string& text, const std::string& name, const MapFiles& maps,
                    const std::vector<std::string>& overrides) {
  return Case(resolve(text_document(name, text), overrides, maps));
}

Case varied_case(const Case& base, const std::vector<std::string>& overrides) {
  return case_with_maps(base.toml(), base.name(), base.contents().map_files, overrides);
}

CaseContents with_parameters(const CaseContents& base, const std::map<std::string, double>& values,
                             std::vector<std::string> assignments) {
  const Document document = text_document(base.name, base.toml);
  for (const auto& [name, value] : values)
    assignments.push_back(Variation{"parameters." + name}.assignment(value));
  Diagnostics diagnostics;
  return read_contents(assemble(document, assignments, diagnostics), base.name, Purpose::restart,
                       diagnostics, base.map_files);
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
