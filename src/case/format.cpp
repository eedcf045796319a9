#include "case/format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "expression/graph.hpp"
#include "support/text.hpp"

namespace ecotone {

const Words top_level_keys{"extends", "title",  "description", "source",
                           "seed",    "signed", "accuracy"};
const Words naming_sections{"parameters", "definitions", "reaction", "constraints"};
const Words map_keys{"file",    "range",     "resample", "nodata", "dataset",
                     "channel", "first_row", "classes",  "unpack", "headings",
                     "crs",     "times",     "between",  "period", "fill"};
const Words series_keys{"file",   "time",    "column",  "between",
                        "period", "missing", "decimal", "dates"};
const Words data_keys{"file", "time", "columns", "error",   "x",    "y",
                      "sd",   "set",  "missing", "decimal", "dates"};
const Words kernel_keys{"shape", "reach", "outside"};
const Words event_keys{"at", "every", "first", "when", "set", "stop"};
const Words random_keys{"time", "every", "length"};
const Words noise_keys{"size", "shared"};
const Words boundary_words{"zero-flux", "absorbing", "periodic", "outflow"};

namespace {

const Words sections{
    "parameters",  "maps",      "series",  "random", "kernels",   "definitions", "reaction",
    "constraints", "diffusion", "drift",   "taxis",  "noise",     "equilibrium", "domain",
    "boundary",    "initial",   "history", "events", "time",      "output",      "outputs",
    "probes",      "analysis",  "data",    "fit",    "uncertain", "scenarios",   "outcomes"};

const std::map<std::string, Words> fixed_keys{
    {"equilibrium", {"near"}},
    {"fit", {"free", "starts"}},
    {"analysis", {"transient", "on", "level", "vary"}},
    {"domain",
     {"x", "y", "cells", "geometry", "order", "sampling", "habitat", "shore", "map", "cell", "crs",
      "random_cells"}},
    {"time", {"start", "end", "step", "method", "tolerance", "max_step"}},
    {"output",
     {"totals_every", "snapshot_every", "snapshot_times", "formats", "checkpoint_seconds"}}};

const std::map<std::string, std::string> other_words{
    {"dt", "step"},     {"scheme", "method"}, {"rtol", "tolerance"}, {"t0", "start"},
    {"begin", "start"}, {"tmax", "end"},      {"t_end", "end"},      {"nx", "cells"},
    {"ny", "cells"},    {"n", "cells"},       {"mask", "habitat"}};

std::string remedy_for_key(const std::string& key, const Words& known, const std::string& section) {
  if (const auto synonym = other_words.find(key);
      synonym != other_words.end() && contains(known, synonym->second)) {
    return fmt::format("did you mean '{}'?", synonym->second);
  }
  if (const auto home = section_with_key(key)) return fmt::format("move it under [{}]", *home);
  if (contains(top_level_keys, key)) return "move it above the first [section]";
  return suggest(key, known,
                 section.empty() ? "the sections are " + list_words(sections)
                                 : fmt::format("[{}] takes {}", section, list_words(known)));
}

void remove_unknown_keys(Entry& table, const Words& known, Diagnostics& diagnostics) {
  std::erase_if(table.items, [&](const Entry& entry) {
    if (contains(known, entry.key)) return false;
    const bool is_section = table.key.empty() && entry.kind == Entry::Kind::table;
    diagnostics.error(entry.key_origin,
                      fmt::format("unknown {} '{}'; {}", is_section ? "section" : "key", entry.path,
                                  remedy_for_key(entry.key, known, table.key)));
    return true;
  });
}

}  // namespace

bool contains(const Words& words, std::string_view word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

std::optional<std::string> section_with_key(const std::string& key) {
  for (const auto& [section, keys] : fixed_keys) {
    if (contains(keys, key)) return section;
  }
  return std::nullopt;
}

void check_format(Entry& root, Diagnostics& diagnostics) {
  const Words order = joined(top_level_keys, sections);
  remove_unknown_keys(root, order, diagnostics);
  for (const std::string& name : sections) {
    if (root.at(name).kind != Entry::Kind::table) {
      diagnostics.error(root.at(name).key_origin,
                        fmt::format("'{0}' is a section; write [{0}] on a line of its own, and its "
                                    "keys below",
                                    name));
      root.erase(name);
    }
    Entry& section = root.at(name);
    if (fixed_keys.contains(name)) remove_unknown_keys(section, fixed_keys.at(name), diagnostics);
  }
  std::sort(root.items.begin(), root.items.end(), [&](const Entry& a, const Entry& b) {
    return std::find(order.begin(), order.end(), a.key) <
           std::find(order.begin(), order.end(), b.key);
  });
}

}  // namespace ecotone
