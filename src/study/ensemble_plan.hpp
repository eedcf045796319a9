// From what a command asks for to the design of an ensemble.
#pragma once

#include "accuracy/refinement.hpp"
#include "forecast/design.hpp"

namespace ecotone {

struct EnsembleRequest {
  std::optional<std::size_t> runs;
  std::filesystem::path fit{};  ///< The members draw from the fit in this folder.
  std::string of{};             ///< If it is given, the runs are for its Sobol's indices.
};

/// It has the cells and the step that the case leaves open. Throws Stopped, or an InputError.
Design design_for(const Case& the_case, const EnsembleRequest& request, const RunContext& context,
                  Findings& findings);
/// That of a stored ensemble, with more `runs` if those are given.
Design design_for(const Case& stored, const Json& record, std::optional<std::size_t> runs,
                  Findings& findings);

std::vector<std::string> names_of_the_variants(const Design& design);

/// The case of one member of the ensemble in that folder. They count from 1.
Case member_of(const std::filesystem::path& folder, std::size_t member,
               const std::string& scenario);

}  // namespace ecotone
