#include "output/totals_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <iterator>

namespace ecotone {

TotalsFile::TotalsFile(const std::filesystem::path& path, const std::vector<std::string>& variables)
    : file_(path, O_WRONLY | O_CREAT | O_EXCL), pending_("t") {
  for (const std::string& variable : variables) pending_ += "," + variable;
  pending_ += '\n';
}

void TotalsFile::add(double time, const std::vector<double>& totals) {
  fmt::format_to(std::back_inserter(pending_), "{}", time);
  for (const double total : totals) fmt::format_to(std::back_inserter(pending_), ",{}", total);
  pending_ += '\n';
  if (pending_.size() > 65536) write_pending();
}

void TotalsFile::flush() {
  write_pending();
  file_.sync();
}

void TotalsFile::write_pending() {
  file_.append(pending_);
  pending_.clear();
}

}  // namespace ecotone
