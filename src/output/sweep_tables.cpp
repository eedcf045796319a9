#include "output/sweep_tables.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <set>

#include "output/table_header.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_crossings = 1000;
// In the column "reason", this comes before each warning.
constexpr std::string_view warning_mark = "warning: ";

std::string_view label_of(std::string_view row, std::size_t cells) {
  std::size_t end = 0;
  for (std::size_t cell = 0; cell < cells && end != std::string::npos; ++cell)
    end = row.find(',', end + 1);
  return row.substr(0, end);
}

// Holds only the place of each run's rows in memory.
void sort_table(const fs::path& path,
                const std::function<std::size_t(std::string_view)>& rank_of_row) {
  struct Stretch {
    std::size_t rank;
    std::size_t first;
    std::size_t length;
  };
  std::vector<Stretch> stretches;
  std::ifstream file(path, std::ios::binary);
  std::size_t place = 0;
  for (std::string row; std::getline(file, row); place += row.size() + 1) {
    const std::size_t rank = place == 0 ? 0 : 1 + rank_of_row(row);
    if (stretches.empty() || stretches.back().rank != rank) stretches.push_back({rank, place, 0});
    stretches.back().length += row.size() + 1;
  }
  const auto by_rank = [](const Stretch& a, const Stretch& b) { return a.rank < b.rank; };
  if (std::is_sorted(stretches.begin(), stretches.end(), by_rank)) return;
  std::stable_sort(stretches.begin(), stretches.end(), by_rank);
  file.clear();
  write_file(path, [&](const fs::path& draft) {
    Descriptor sorted(draft, O_WRONLY | O_CREAT | O_TRUNC);
    for (const Stretch& stretch : stretches) {
      std::string rows(stretch.length, '\n');
      file.seekg(static_cast<std::streamoff>(stretch.first));
      if (!file.read(rows.data(), static_cast<std::streamsize>(rows.size())))
        throw read_failure(path, errno);
      sorted.append(rows);
    }
  });
}

// A table that repeats a heading gets the present ones.
std::unique_ptr<Descriptor> open_table(const fs::path& path, const TableHeader& header) {
  if (const std::string former = header.line_with_repeats();
      former != header.line() && is_present(path)) {
    if (const std::string text = read_bytes(path); text.starts_with(former))
      write_text(path, header.line() + text.substr(former.size()));
  }
  return std::make_unique<Descriptor>(path, O_WRONLY | O_CREAT);
}

// A table with the `earlier` headings, from format 2, gets the last of the `present` ones.
void add_an_empty_column(const fs::path& path, const TableHeader& earlier,
                         const TableHeader& present) {
  const std::string text = is_present(path) ? read_bytes(path) : "";
  if (!text.starts_with(earlier.line()) && !text.starts_with(earlier.line_with_repeats())) return;
  std::string widened = present.line();
  for (const char sign : std::string_view(text).substr(text.find('\n') + 1))
    widened += sign == '\n' ? std::string(",\n") : std::string(1, sign);
  write_text(path, widened);
}

// Keeps the table up to its first row that is cut short or not wanted. Both tables list runs in the
// same order, so that only their ends are lost.
void take_up(Descriptor& table, const fs::path& path, const TableHeader& header,
             const std::function<bool(std::string_view)>& is_wanted) {
  std::ifstream file(path, std::ios::binary);
  std::size_t size = 0;
  for (std::string row; std::getline(file, row) && !file.eof(); size += row.size() + 1) {
    if (size == 0 && row + "\n" != header.line())
      throw FileError(path.string() + " is not as Ecotone wrote it. Put it back, or sweep again.");
    if (size > 0 && !is_wanted(row)) break;
  }
  table.cut_to(size);
  if (size == 0) table.append(header.line());
}

}  // namespace

SweepTables::SweepTables(fs::path folder, const std::vector<std::string>& keys,
                         std::string_view last_heading, const std::vector<std::string>& variables,
                         bool has_patterns, const std::vector<std::string>& outputs,
                         const Listener& on_kept)
    : folder_(std::move(folder)), label_cells_(keys.size() + (last_heading.empty() ? 0 : 1)) {
  TableHeader runs;
  runs.add_users(keys);
  if (!last_heading.empty()) runs.add_own(last_heading);
  const TableHeader sections = TableHeader(runs).add_own("t").add_users(variables);
  runs.add_own("regime,period,lyapunov").add_own("{0}_min,{0}_max,{0}_mean", variables);
  runs.add_own("lyapunov_error,on,reason");
  if (has_patterns) runs.add_own("pattern,stationary,wavelength,patches,fields");
  runs.add_users(outputs);
  if (has_patterns) {
    const TableHeader earlier = runs;
    add_an_empty_column(folder_ / "sweep.csv", earlier, runs.add_own("front_speed"));
  }
  runs_ = open_table(folder_ / "sweep.csv", runs);
  sections_ = open_table(folder_ / "sections.csv", sections);

  std::set<std::string, std::less<>> done;
  take_up(*runs_, folder_ / "sweep.csv", runs, [&](std::string_view row) {
    const std::string_view own = label_of(row, label_cells_);
    const std::string_view rest = row.substr(own.size());
    for (int regime = 0; regime <= static_cast<int>(Regime::failed); ++regime) {
      if (!rest.starts_with(fmt::format(",{},", name_of(Regime{regime})))) continue;
      std::string_view reason = row.substr(std::min(row.find('"'), row.size()));
      if (reason.size() > 1) reason = reason.substr(1, reason.rfind('"') - 1);
      const std::size_t mark = reason.find(warning_mark);
      on_kept(own, Regime{regime}, reason,
              mark == std::string::npos ? "" : reason.substr(mark + warning_mark.size()));
      return done.emplace(own).second;
    }
    return false;
  });
  take_up(*sections_, folder_ / "sections.csv", sections,
          [&](std::string_view row) { return done.contains(label_of(row, label_cells_)); });
}

SweepRows SweepRows::of(const std::string& label, const std::vector<std::string>& variables,
                        const Verdict& verdict, const std::optional<Exponent>& exponent,
                        const Findings& findings) {
  const Series& crossings = verdict.section.crossings;
  std::string rows;
  const std::size_t count = crossings.times.size();
  for (std::size_t i = count - std::min(count, most_crossings); i < count; ++i) {
    rows += fmt::format("{},{}", label, crossings.times[i]);
    for (const auto& column : crossings.columns) rows += fmt::format(",{}", column[i]);
    rows += '\n';
  }

  const auto cell = [](bool is_known, const auto& value) {
    return is_known ? fmt::format(",{}", value) : ",";
  };
  const Exponent growth = exponent.value_or(Exponent{});
  const bool has_totals = !verdict.statistics.empty();
  std::string run = fmt::format("{},{}", label, name_of(verdict.regime));
  run += cell(verdict.period.has_value(), verdict.period.value_or(0)) +
         cell(exponent.has_value(), growth.value);
  for (std::size_t i = 0; i < 3 * variables.size(); ++i)
    run += cell(has_totals, has_totals ? verdict.statistics[i / 3][i % 3] : 0);
  run += cell(exponent.has_value(), growth.error) + cell(has_totals, variables[verdict.section.on]);
  std::string warnings;
  for (const Finding& finding : findings)
    warnings += (warnings.empty() ? "" : fmt::format("; {}", warning_mark)) + finding.text;
  std::string reason = verdict.note;
  if (!warnings.empty())
    reason += fmt::format("{}{}{}", reason.empty() ? "" : "; ", warning_mark, warnings);
  run += "," + csv_text(reason) + "\n";
  return {verdict.regime, reason, run, rows, {}, warnings};
}

void SweepRows::add_pattern(const std::optional<PatternVerdict>& pattern, const std::string& file) {
  run.pop_back();
  if (!pattern) {
    run += ",,,,,\n";
    return;
  }
  const std::optional<bool> is_stationary = pattern->is_stationary;
  const std::optional<double> wavelength = pattern->wavelength;
  run += fmt::format(
      ",{},{},{},{},{}\n", pattern->kind, is_stationary ? (*is_stationary ? "1" : "0") : "",
      wavelength ? fmt::format("{}", *wavelength) : "", pattern->patch_count(), file);
}

void SweepRows::add_outputs(const std::vector<double>& values, std::size_t count) {
  run.pop_back();
  for (std::size_t k = 0; k < count; ++k)
    run += k < values.size() && !std::isnan(values[k]) ? fmt::format(",{}", values[k]) : ",";
  run += '\n';
}

void SweepTables::add(const SweepRows& rows) {
  sections_->append(rows.crossings);
  pending_runs_ += rows.run;
}

void SweepTables::flush() {
  if (pending_runs_.empty()) return;
  sections_->sync();
  runs_->append(pending_runs_);
  pending_runs_.clear();
  runs_->sync();
}

void SweepTables::sort(const std::function<std::size_t(std::string_view)>& rank) {
  flush();
  for (const char* name : {"sections.csv", "sweep.csv"})
    sort_table(folder_ / name,
               [&](std::string_view row) { return rank(label_of(row, label_cells_)); });
}

}  // namespace ecotone
