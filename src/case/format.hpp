// The keys that a case may have.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "case/diagnostics.hpp"
#include "case/entry.hpp"

namespace ecotone {

using Words = std::vector<std::string>;

extern const Words top_level_keys;
/// Sections whose keys are names that the user makes up.
extern const Words naming_sections;
extern const Words map_keys;
extern const Words series_keys;
extern const Words data_keys;
extern const Words kernel_keys;
extern const Words event_keys;
extern const Words random_keys;
extern const Words noise_keys;
extern const Words boundary_words;

bool contains(const Words& words, std::string_view word);

/// The section that has `key` among its fixed keys.
std::optional<std::string> section_with_key(const std::string& key);

/// Reports and removes unknown keys and misshapen sections, adds the missing sections as empty
/// tables, and puts all in their usual order.
void check_format(Entry& root, Diagnostics& diagnostics);

}  // namespace ecotone
