#include "study/fit_answer.hpp"

#include <fmt/format.h>

#include "accuracy/refinement.hpp"
#include "study/fit_searches.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

bool rests_on_a_bound(const FreeParameter& parameter, double value) {
  return value == parameter.bounds[0] || value == parameter.bounds[1];
}

Json estimate_of(const FitAnswer& answer, Index j) {
  const FreeParameter& parameter = answer.problem.free[j];
  const double coordinate = answer.optimum.point.coordinates[j];
  const double value = parameter.value_at(coordinate);
  const double error = answer.uncertainty.error_of(j);
  const double reach = answer.uncertainty.half_width * error;
  Json json{{"value", value},
            {"interval",
             {parameter.value_at(coordinate - reach), parameter.value_at(coordinate + reach)}},
            {"standard_error", error * parameter.slope_at(value)},
            {"logarithmic", parameter.is_logarithmic},
            {"bounds", parameter.bounds},
            {"on_a_bound", rests_on_a_bound(parameter, value)}};
  if (answer.profiles.empty()) return json;
  const HalfProfile& down = answer.profiles[2 * j];
  const HalfProfile& up = answer.profiles[2 * j + 1];
  auto points =
      joined({{value, answer.optimum.point.misfit.log_likelihood}}, down.points, up.points);
  std::ranges::sort(points);
  json["profile"] = {down.end, up.end};
  json["profile_points"] = points;
  return json;
}

Json tables_of(const FitAnswer& answer) {
  const Observations& data = answer.problem.data;
  Json tables;
  for (std::size_t k = 0; k < data.tables.size(); ++k) {
    const DataSettings& settings = data.tables[k].settings;
    Json& table = tables[settings.name];
    table = {{"error", error_kind_names.at(static_cast<std::size_t>(settings.error))},
             {"observations", std::ranges::count(data.all, k, &Observation::table)},
             {"places", data.tables[k].has_places}};
    for (const Entry& column : settings.columns) table["columns"][column.key] = column.text;
    if (has_a_free_spread(data.tables[k]))
      table[settings.error == ErrorKind::negative_binomial ? "dispersion" : "sd"] =
          answer.optimum.point.spreads[k];
  }
  return tables;
}

// Pearson's sum is about its degrees of freedom, with a variance of twice that.
void warn_of_scatter(const FitAnswer& answer, Findings& findings) {
  const Observations& data = answer.problem.data;
  const FitPoint& top = answer.optimum.point;
  for (std::size_t k = 0; k < data.tables.size(); ++k) {
    const DataSettings& settings = data.tables[k].settings;
    if (has_a_free_spread(data.tables[k])) continue;
    const bool is_poisson = settings.error == ErrorKind::poisson;
    double squares = 0;
    double count = 0;
    for (Index i = 0; i < std::ssize(data.all); ++i) {
      // A count of which less than one is expected says little of the scatter.
      if (data.all[i].table != k || (is_poisson && top.prediction.means[i] < 1)) continue;
      squares += std::pow(
          is_poisson ? (data.all[i].value - top.prediction.means[i]) * top.misfit.weights[i]
                     : top.misfit.residuals[i],
          2);
      ++count;
    }
    if (squares <= std::max(1.5 * count, count + 5 * std::sqrt(2 * count))) continue;
    findings.emplace_back(
        code::poor_fit,
        fmt::format(
            "data.{} scatter {:.2g} times as widely as their error allows, so the intervals are "
            "too narrow, or the model does not fit; {}",
            settings.name, std::sqrt(squares / count),
            is_poisson ? R"(try error = "negative-binomial")" : "remove 'sd' to have it estimated"),
        is_poisson ? Finding::Remedy{{"data." + settings.name + ".error", "negative-binomial"}}
                   : Finding::Remedy());
  }
  if (!top.misfit.impossible) return;
  const Observation& row = data.all[*top.misfit.impossible];
  findings.emplace_back(
      code::poor_fit,
      fmt::format(
          "the fitted model gives 0 or less where line {} of data.{} has {}, which its error rules "
          "out; begin from a closer guess, or add a small background in 'columns'",
          row.line, data.tables[row.table].settings.name, row.value));
}

// In a linear model with an estimated sd, a profile ends where N ln(1 + t²/degrees) = 3.8415. With
// few data that is well short of Student's t.
void note_narrow_profiles(const FitAnswer& answer, Findings& findings) {
  constexpr double telling_ratio = 1.2;
  const Observations& data = answer.problem.data;
  const auto has_a_free_sd = [](const auto& table) {
    return has_a_free_spread(table) && table.settings.error != ErrorKind::negative_binomial;
  };
  const auto degrees = static_cast<double>(answer.uncertainty.degrees_of_freedom);
  if (answer.profiles.empty() || degrees < 1 || !std::ranges::any_of(data.tables, has_a_free_sd))
    return;
  const double reach = std::sqrt(
      degrees * std::expm1(last_depth * last_depth / static_cast<double>(data.all.size())));
  const double ratio = answer.uncertainty.half_width / reach;
  if (ratio < telling_ratio) return;
  findings.push_back(Finding::note(
      code::theory_limited,
      fmt::format(
          "with only {} observations and an estimated sd, the profiles' intervals are about "
          "{:.2g} times too narrow; quote the wider of the two intervals",
          data.all.size(), ratio)));
}

void warn_of_the_estimates(const FitAnswer& answer, Findings& findings) {
  const std::vector<FreeParameter>& free = answer.problem.free;
  const Column values = answer.problem.values_at(answer.optimum.point.coordinates);
  for (const std::vector<Index>& group : answer.uncertainty.unidentified) {
    std::vector<std::string> keys;
    keys.reserve(group.size());
    for (const Index j : group) keys.push_back(free[j].key);
    constexpr double as_good_as_zero = 1e-4;
    if (const FreeParameter& first = free[group.front()];
        keys.size() == 1 && first.is_logarithmic &&
        values[group.front()] < as_good_as_zero * first.guess) {
      findings.emplace_back(code::on_a_bound,
                            fmt::format("{} tends to 0, which a positive guess never reaches; for "
                                        "its interval, give it the bounds [0, inf], or [-inf, inf] "
                                        "if it may be negative",
                                        first.key));
      continue;
    }
    findings.emplace_back(code::unidentified,
                          keys.size() == 1
                              ? fmt::format("the data say almost nothing about {}; hold it at a "
                                            "known value, or add data that depend on it",
                                            keys.front())
                              : fmt::format("the data cannot tell {} apart, since a change in one "
                                            "is undone by the rest; hold one at a known value",
                                            list_words(keys)));
  }
  for (Index j = 0; j < values.size(); ++j) {
    if (rests_on_a_bound(free[j], values[j]))
      findings.emplace_back(code::on_a_bound,
                            fmt::format("{} lies on its bound of {}, so its interval is rough; "
                                        "widen the bounds if it may lie beyond",
                                        free[j].key, values[j]));
    if (!answer.profiles.empty() &&
        std::isnan(answer.profiles[2 * j].end + answer.profiles[2 * j + 1].end))
      findings.emplace_back(code::not_followed,
                            fmt::format("the profile of {} could not be followed to its end; give "
                                        "it bounds within which the case has a solution",
                                        free[j].key));
  }
}

}  // namespace

Json FitAnswer::keys() const {
  const Misfit& misfit = optimum.point.misfit;
  const auto estimated = static_cast<double>(
      std::ssize(problem.free) + std::ranges::count_if(problem.data.tables, has_a_free_spread));
  Json json{{"converged", optimum.is_converged() && !misfit.impossible},
            {"sum_of_squares", misfit.sum_of_squares},
            {"log_likelihood", misfit.log_likelihood},
            {"aic", 2 * (estimated - misfit.log_likelihood)},
            {"observations", problem.data.all.size()},
            {"degrees_of_freedom", uncertainty.degrees_of_freedom},
            {"unidentified", Json::array()}};
  for (const std::vector<Index>& group : uncertainty.unidentified) {
    Json& names = json["unidentified"].emplace_back(Json::array());
    for (const Index j : group) names.push_back(problem.free[j].key);
  }
  const Index count = std::ssize(problem.free);
  for (Index j = 0; j < count; ++j) json["estimates"][problem.free[j].key] = estimate_of(*this, j);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) {
      const double errors = uncertainty.error_of(i) * uncertainty.error_of(j);
      json["correlations"][problem.free[i].key][problem.free[j].key] =
          std::isfinite(errors) ? (i == j ? 1 : uncertainty.covariance(i, j) / errors) : NAN;
    }
  }
  json["tables"] = tables_of(*this);
  json["numerical_shift"] =
      shift ? Json{{"of", problem.free[shift->parameter].key}, {"standard_errors", shift->errors}}
            : Json();
  return json;
}

Findings FitAnswer::findings() const {
  constexpr double telling_shift = 0.5;
  Findings found = problem.data.findings;
  if (!shift) found = joined(found, optimum.point.prediction.findings);
  if (!problem.the_case.contents().problem.randoms.empty()) {
    found.emplace_back(code::left_out,
                       "the fit takes this seed's [random] for what really happened, so its "
                       "estimates and intervals leave that chance out; give what was measured as a "
                       "series or a map, or remove [random]");
  }
  if (!optimum.is_converged()) {
    found.emplace_back(
        code::not_converged,
        "the search ended before the maximum of the likelihood, so these are not "
        "yet the best estimates; begin from a closer guess, give bounds, or free fewer parameters");
  }
  warn_of_the_estimates(*this, found);
  warn_of_scatter(*this, found);
  note_narrow_profiles(*this, found);
  if (!shift || !shift->exceeds(telling_shift)) return found;
  const CaseContents& contents = problem.the_case.contents();
  const bool has_space = !contents.problem.grid.axes.empty();
  const Finding::Remedy remedy =
      FinerCase::remedy_for(contents, std::sqrt(2 * shift->errors / telling_shift));
  found.emplace_back(
      has_space ? code::grid_too_coarse : code::step_too_long,
      fmt::format("the error of the {} moves {} by about {:.2g} standard errors; fit again with {}",
                  has_space ? "grid" : "steps", problem.free[shift->parameter].key, shift->errors,
                  list_words(settings_of(remedy))),
      remedy, Finding::Numbers{{"standard_errors", shift->errors}});
  return found;
}

const Json* best_of(const Json& searches) {
  const Json* best = nullptr;
  for (const Json& search : searches) {
    if (search.contains("log_likelihood") &&
        (best == nullptr || search["log_likelihood"] > (*best)["log_likelihood"]))
      best = &search;
  }
  return best;
}

Json tally_of_starts(const Json& searches, Findings& findings) {
  constexpr double same_height = 0.05;
  constexpr double same_place = 1e-3;
  constexpr double rival_height = last_depth * last_depth / 2;
  const Json* best = best_of(searches);
  std::size_t agreeing = 0;
  std::size_t rivals = 0;
  std::vector<std::string> failures;
  for (const Json& search : searches) {
    if (search.contains("failure")) {
      failures.push_back(search["failure"]);
      continue;
    }
    const double fall =
        (*best)["log_likelihood"].get<double>() - search["log_likelihood"].get<double>();
    const bool agrees =
        fall < same_height || search.contains("exact") ||
        (coordinates_in(search) - coordinates_in(*best)).cwiseAbs().maxCoeff() < same_place;
    agreeing += agrees ? 1 : 0;
    rivals += !agrees && fall < rival_height && search.value("converged", false) ? 1 : 0;
  }
  if (!failures.empty())
    findings.push_back(Finding::note(
        code::runs_failed, fmt::format("{} of {} starts had no solution. The first: {}",
                                       failures.size(), searches.size(), failures.front())));
  if (const std::size_t others = searches.size() - failures.size() - agreeing; others > 0) {
    const std::string text = fmt::format(
        "the searches from different starting points disagree: {} found the best fit, and {} ended "
        "elsewhere",
        agreeing, others);
    if (rivals > 0) {
      findings.emplace_back(
          code::starts_disagree,
          text + fmt::format(", {} of them at a fit nearly as good, which the intervals leave out; "
                             "see 'searches' in the JSON, and narrow the bounds",
                             rivals));
    } else if (agreeing == 1) {
      findings.emplace_back(code::starts_disagree,
                            text + ", so a better one may have been missed; use more starts",
                            Finding::Remedy{{"fit.starts", std::to_string(4 * searches.size())}});
    } else {
      findings.push_back(Finding::note(code::starts_disagree, text + ", at clearly worse ones"));
    }
  }
  return {{"count", searches.size()}, {"agreeing", agreeing}, {"failed", failures.size()}};
}

}  // namespace ecotone
