// A case read for its equations alone. Its start, its time and its output may be missing, or wrong
// for these parameters, as equilibrium(u) is where there is none.
#pragma once

#include "case/contents.hpp"

namespace ecotone {

CaseContents load_equations(const std::string& name_or_path,
                            const std::vector<std::string>& overrides);

struct VariedParameter {
  std::size_t index = 0;          ///< For a key such as diffusion.v, a parameter is made.
  std::optional<double> usual{};  ///< It is its value in the case.
};

struct VariedEquations {
  CaseContents contents;
  std::vector<VariedParameter> parameters{};
};

/// Read at a value between each variation's ends. Throws an InputError where nothing depends on it.
/// If `is_spatial` it has its maps and its habitat, which may not depend on it.
VariedEquations load_varied(const std::string& name_or_path,
                            const std::vector<std::string>& overrides,
                            const std::vector<Variation>& variations, bool is_spatial);

}  // namespace ecotone
