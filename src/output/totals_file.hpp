#pragma once

#include <string>
#include <vector>

#include "output/files.hpp"

namespace ecotone {

/// totals.csv. It grows by whole rows, each number in the fewest digits that read back exactly.
class TotalsFile {
 public:
  TotalsFile(const std::filesystem::path& path, const std::vector<std::string>& variables);

  void add(double time, const std::vector<double>& totals);
  /// Puts every row added so far on the disk.
  void flush();

 private:
  void write_pending();

  Descriptor file_;
  std::string pending_;
};

}  // namespace ecotone
