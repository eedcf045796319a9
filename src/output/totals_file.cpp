#include "output/totals_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <cmath>
#include <iterator>

#include "support/checksum.hpp"

namespace ecotone {

TotalsFile::TotalsFile(std::filesystem::path path, const std::vector<std::string>& headings)
    : path_(std::move(path)), pending_("t") {
  for (const std::string& heading : headings) pending_ += "," + heading;
  pending_ += '\n';
}

void TotalsFile::serialise(Archive& archive) {
  archive.serialise(path_.stem().string() + "_file", size_, checksum_);
  if (!archive.is_restoring()) return;
  pending_.clear();
  if (checksum_of(path_, 0, size_) == checksum_) return;
  throw FileError(
      fmt::format("{} has changed since the run wrote it. Put it back, or remove the checkpoints "
                  "to resume from the start.",
                  path_.string()));
}

void TotalsFile::open() {
  file_.emplace(path_, O_WRONLY | O_CREAT).cut_to(size_);
  write_pending();
}

void TotalsFile::add(double time, const std::vector<double>& totals, std::string_view label) {
  fmt::format_to(std::back_inserter(pending_), "{}{}{}", time, label.empty() ? "" : ",", label);
  for (const double total : totals)
    fmt::format_to(std::back_inserter(pending_), ",{}", std::isnan(total) ? NAN : total);
  pending_ += '\n';
  if (pending_.size() > 65536) write_pending();
}

void TotalsFile::flush() {
  write_pending();
  if (file_) file_->sync();
}

void TotalsFile::write_pending() {
  if (!file_) return;
  file_->append(pending_);
  size_ += pending_.size();
  checksum_ = checksum(pending_, checksum_);
  pending_.clear();
}

}  // namespace ecotone
