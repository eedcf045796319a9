#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/problem.hpp"

namespace ecotone {

struct OutputSettings {
  struct Formats {
    bool hdf5 = false;
    bool vtk = false;
  };

  double totals_every = 0;
  std::vector<double> snapshot_times;  ///< rising, and strictly between the start and the end
  std::optional<double> snapshot_every;
  std::optional<Formats> formats;  ///< by default, all that the build can write
};

struct CaseContents {
  std::string name;
  std::string title;
  std::string toml;
  std::string json;  ///< the same as `toml`
  std::vector<std::string> warnings;
  Problem problem;
  OutputSettings output;
};

/// The bytes that a run holds: the stepper's, and one copy of the state on its way to a file.
double memory_needed(const Problem& problem);

}  // namespace ecotone
