#include "support/finding.hpp"

#include <algorithm>

namespace ecotone {

Finding::Finding(std::string_view its_code, std::string its_text, Remedy its_remedy,
                 Numbers its_numbers, std::string its_place)
    : code(its_code),
      text(std::move(its_text)),
      remedy(std::move(its_remedy)),
      numbers(std::move(its_numbers)),
      place(std::move(its_place)) {}

Finding Finding::note(std::string_view its_code, std::string its_text, Numbers its_numbers) {
  Finding finding(its_code, std::move(its_text), {}, std::move(its_numbers));
  finding.is_note = true;
  return finding;
}

std::string Finding::in_words() const { return source.empty() ? text : source + ": " + text; }

std::vector<std::string> texts_of(const Findings& findings) {
  std::vector<std::string> texts(findings.size());
  std::ranges::transform(findings, texts.begin(), &Finding::in_words);
  return texts;
}

void keep_distinct(Findings& findings) {
  std::ranges::sort(findings, {}, &Finding::text);
  const auto are_alike = [](const Finding& a, const Finding& b) { return a.text == b.text; };
  findings.erase(std::unique(findings.begin(), findings.end(), are_alike), findings.end());
}

}  // namespace ecotone
