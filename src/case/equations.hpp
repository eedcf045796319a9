// A case read for its equations alone. Its start, its time and its output may be missing, or wrong
// for these parameters, as equilibrium(u) is where there is none.
#pragma once

#include "case/contents.hpp"

namespace ecotone {

CaseContents load_equations(const std::string& name_or_path,
                            const std::vector<std::string>& overrides);

struct VariedEquations {
  CaseContents contents;
  /// This one is varied. For a key such as diffusion.v, one is made.
  std::size_t parameter = 0;
  std::optional<double> usual{};  ///< It is the parameter's value in the case.
};

/// Read at a value between the variation's ends. Throws an InputError where nothing depends on it.
/// If `is_spatial` it has its maps and its habitat, which may not depend on it.
VariedEquations load_varied(const std::string& name_or_path,
                            const std::vector<std::string>& overrides, const Variation& variation,
                            bool is_spatial);

}  // namespace ecotone
