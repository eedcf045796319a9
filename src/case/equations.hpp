// A case read for its equations alone. Its start, its time and its output may be missing, or wrong
// for these parameters, as equilibrium(u) is where there is none.
#pragma once

#include "case/contents.hpp"

namespace ecotone {

CaseContents load_equations(const std::string& name_or_path,
                            const std::vector<std::string>& overrides);

struct VariedEquations {
  CaseContents contents;
  std::size_t parameter = 0;      ///< what is varied. For a key such as diffusion.v, one is made.
  std::optional<double> usual{};  ///< its value in the case
};

/// Read at a value between the variation's ends. Throws an InputError where nothing depends on it.
VariedEquations load_varied(const std::string& name_or_path,
                            const std::vector<std::string>& overrides, const Variation& variation);

}  // namespace ecotone
