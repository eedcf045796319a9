#include "forecast/member_tables.hpp"

#include <fcntl.h>
#include <fmt/compile.h>
#include <unistd.h>

#include <fstream>

#include "output/table_header.hpp"
#include "support/checksum.hpp"
#include "support/text.hpp"

namespace ecotone {

MemberTables::MemberTables(const std::filesystem::path& folder, const Members& members)
    : members_(members),
      columns_(members.columns()),
      numbers_{folder / numbers_name},
      rows_{folder / rows_name} {}

double MemberTables::final_size() const {
  constexpr std::size_t bytes_per_cell = 20;
  const std::size_t each = columns_.size() * sizeof(double) +
                           (columns_.course(0) + columns_.quantities.size()) * bytes_per_cell;
  return static_cast<double>(members_.blocks()) *
         static_cast<double>(members_.block_size() * members_.design().variants().size() * each);
}

void MemberTables::serialise(Archive& archive) {
  archive.serialise("blocks", size_);
  for (GrowingFile* file : {&numbers_, &rows_}) {
    archive.serialise(file->path.filename().string(), file->size, file->checksum);
    if (file->descriptor) file->descriptor->sync();
    if (!archive.is_restoring() || checksum_of(file->path, 0, file->size) == file->checksum)
      continue;
    throw FileError(
        fmt::format("{} has changed since the ensemble wrote it. Put it back, or remove "
                    "the checkpoints to resume from the start.",
                    file->path.string()));
  }
}

void MemberTables::GrowingFile::append(std::string_view bytes) {
  descriptor.value().append(bytes);
  size += bytes.size();
  checksum = ecotone::checksum(bytes, checksum);
}

std::string MemberTables::heading() const {
  return TableHeader()
      .add_own("member,scenario,seed")
      .add_users(columns_.keys)
      .add_users(columns_.outcomes)
      .add_users(members_.design().is_for_sobol() ? std::vector<std::string>{"value"}
                                                  : columns_.quantities)
      .add_own("failure")
      .line();
}

void MemberTables::open() {
  for (GrowingFile* file : {&numbers_, &rows_})
    file->descriptor.emplace(file->path, O_RDWR | O_CREAT).cut_to(file->size);
  if (rows_.size == 0) rows_.append(heading());
}

// An outcome that has not come, and a key that the scenario sets, leave their cells empty.
void MemberTables::add_row(std::string& text, const Block& block, std::size_t place) const {
  const std::vector<Design::Variant>& variants = members_.design().variants();
  const Problem& problem = members_.design().base().contents().problem;
  const std::size_t width = members_.block_size();
  const auto at = [&](std::size_t column) { return block.numbers[column * width + place]; };
  const auto add = [&](double value) {
    text += ',';
    if (std::isfinite(value)) fmt::format_to(std::back_inserter(text), FMT_COMPILE("{}"), value);
  };
  fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},{},{}"),
                 size_ / variants.size() * width + place + 1,
                 variants[size_ % variants.size()].name,
                 static_cast<std::uint64_t>(at(RunColumns::seed)));
  for (std::size_t k = 0; k < columns_.keys.size(); ++k) add(at(RunColumns::key(k)));
  for (std::size_t k = 0; k < columns_.outcomes.size(); ++k)
    add(problem.start_date + at(columns_.outcome(k)));
  for (std::size_t k = 0; k < columns_.quantities.size(); ++k) add(at(columns_.last(k)));
  text += ',';
  if (block.failures.contains(place)) text += csv_text(block.failures.at(place));
  text += '\n';
}

void MemberTables::add(const Block& block) {
  std::string text;
  for (std::size_t place = 0; place < members_.block_size() && !std::isnan(block.numbers[place]);
       ++place)
    add_row(text, block, place);
  numbers_.append(
      {reinterpret_cast<const char*>(block.numbers.data()), block.numbers.size() * sizeof(double)});
  rows_.append(text);
  ++size_;
}

std::vector<double> MemberTables::read(std::size_t variant, std::size_t first, std::size_t count,
                                       std::size_t runs) const {
  const std::size_t width = members_.block_size();
  const std::size_t variants = members_.design().variants().size();
  std::vector<double> values(count * runs);
  std::vector<double> piece(count * width);
  const std::size_t bytes = piece.size() * sizeof(double);
  for (std::size_t member = 0; member < runs; member += width) {
    const std::size_t place =
        ((member / width * variants + variant) * columns_.size() + first) * width;
    if (pread(numbers_.descriptor.value().number(), piece.data(), bytes,
              static_cast<off_t>(place * sizeof(double))) != static_cast<ssize_t>(bytes))
      throw read_failure(numbers_.path, errno);
    for (std::size_t k = 0; k < count; ++k)
      std::copy_n(&piece[k * width], std::min(width, runs - member), &values[k * runs + member]);
  }
  return values;
}

// Only a failure has quotes.
std::string MemberTables::first_failure() const {
  std::ifstream file(rows_.path);
  for (std::string line; std::getline(file, line);) {
    const std::size_t quote = line.find(",\"");
    if (quote == std::string::npos || line.starts_with("member")) continue;
    const std::vector<std::string_view> cells = split(line, ',');
    std::string reason = line.substr(quote + 2, line.size() - quote - 3);
    for (std::size_t at = 0; (at = reason.find("\"\"", at)) != std::string::npos; ++at)
      reason.erase(at, 1);
    return fmt::format("member {} of {}: {}", cells[0], cells[1], reason);
  }
  return "";
}

}  // namespace ecotone
