#pragma once

#include <filesystem>

#include "study/fit_answer.hpp"

namespace ecotone {

/// fitted.toml: the case with those values.
void write_fitted_case(const std::filesystem::path& folder, const FitProblem& problem,
                       const Column& coordinates);

/// residuals.csv has each observation with its fitted mean, and predictions.csv has the fitted
/// curves or fields, with their 95% band.
void write_fit_tables(const std::filesystem::path& folder, const FitAnswer& answer, int threads,
                      const StepListener& listener);

}  // namespace ecotone
