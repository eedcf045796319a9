#include "study/persistence.hpp"

#include <fmt/format.h>

#include "accuracy/error_estimate.hpp"
#include "output/result_folder.hpp"
#include "output/snapshot_series.hpp"
#include "study/run_context.hpp"
#include "study/threshold_search.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Cells that are chosen leave this share of the accuracy.
constexpr double share_for_the_grid = 0.1;

std::vector<std::string> names_among(const Model& model,
                                     const std::vector<std::size_t>& variables) {
  std::vector<std::string> names;
  names.reserve(variables.size());
  for (const std::size_t i : variables) names.push_back(model.variables[i].name);
  return names;
}

class PersistenceStudy {
 public:
  PersistenceStudy(const PersistenceRequest& request, const RunOptions& options)
      : request_(request),
        options_(options),
        typed_(load_for_invasion(request.case_name, request.overrides)),
        context_(context_of(options.on_progress, options.threads, {})),
        invaded_(on_a_first_grid(typed_),
                 invaders_among(typed_.contents().problem, request.species)),
        searched_(invaded_) {}

  Json answer() {
    if (typed_.contents().lacks_cells) choose_the_cells();
    if (!request_.variations.empty()) find_the_thresholds();
    const bool has_maps = !options_.directory.empty() && !problem().grid.axes.empty();
    if (!growth_.state || has_maps) growth_ = invaded_.growth({}, context_, has_maps);
    while (!growth_.state) {
      invaded_ = invaded_.refined(2);
      growth_ = invaded_.growth({}, context_, has_maps);
    }
    if (!grid_error_) grid_error_ = invaded_.grid_error(growth_, {}, context_);

    Json json{{"species", names_among(problem().model, invaded_.invaders())},
              {"growth", growth_.rate},
              {"persists", growth_.rate > 0},
              {"error", *grid_error_ + growth_.error},
              {"method", growth_.followed_for ? "followed" : "eigenvalue"},
              {"followed_for", growth_.followed_for ? Json(*growth_.followed_for) : Json()},
              {"others", Json::object()},
              {"cells", Resolution::of(problem()).cells},
              {"thresholds", Json::array()},
              {"curves", Json::array()}};
    const std::vector<double> totals = integrate(*growth_.state, problem().grid, 1);
    for (const std::size_t i : growth_.residents)
      json["others"][problem().model.variables[i].name] = totals[i] / problem().habitat_area();
    if (!search_.answer.is_null()) json.update(search_.answer);
    add_findings(json, joined(typed_.contents().findings, findings_on_the_rate(), notes()));
    if (!options_.directory.empty()) save(json);
    return json;
  }

 private:
  [[nodiscard]] const Problem& problem() const { return invaded_.base().contents().problem; }

  // Two coarse grids may agree by chance, so the one before them has its say too.
  void choose_the_cells() {
    double earlier_change = HUGE_VAL;
    growth_ = invaded_.growth({}, context_);
    while (invaded_.can_be_refined() && std::isfinite(growth_.rate)) {
      invaded_ = invaded_.refined(2);
      const double coarser = std::exchange(growth_, invaded_.growth({}, context_)).rate;
      const double change = std::abs(growth_.rate - coarser);
      if (growth_.share_of(4 * change / 3) > share_for_the_grid * invaded_.accuracy())
        searched_ = invaded_;
      grid_error_ = std::max(change, std::exchange(earlier_change, change) / 4) / 3;
      if (growth_.share_of(*grid_error_) <= share_for_the_grid * invaded_.accuracy() ||
          *grid_error_ <= growth_.error)
        return;
    }
  }

  // A threshold may need finer cells than the case's own values do. Runs are dearer than
  // eigenvalues.
  void find_the_thresholds() {
    const double allowed = invaded_.accuracy() * (growth_.followed_for ? 0.5 : share_for_the_grid);
    for (;; searched_ = searched_.refined(2)) {
      search_ = search_thresholds(searched_, request_.variations, context_);
      if (!typed_.contents().lacks_cells || !searched_.can_be_refined() ||
          search_.grid_error <= std::max(allowed, search_.run_error))
        return;
    }
  }

  [[nodiscard]] Findings findings_on_the_rate() const {
    Findings findings;
    const double own = growth_.share_of(grid_error_.value_or(0));
    const double of_the_grid = std::max(own, search_.grid_error);
    const double of_the_run = std::max(growth_.share_of(growth_.error), search_.run_error);
    const auto in_words = [&](double share) {
      return fmt::format("by about {} of its scale, the rate plus a tenth of the births and deaths",
                         in_percent(std::min(share, 1.0)));
    };
    if (of_the_grid > std::max(invaded_.accuracy(), of_the_run)) {
      const CaseContents& coarse = (own < of_the_grid ? searched_ : invaded_).base().contents();
      const Finding::Remedy remedy =
          FinerCase::remedy_for(coarse, std::sqrt(2 * of_the_grid / invaded_.accuracy()));
      findings.push_back(
          {code::grid_too_coarse,
           fmt::format("on {} the rate of growth{} is off {}; use {}",
                       coarse.problem.grid.describe(), own < of_the_grid ? " at a threshold" : "",
                       in_words(of_the_grid), list_words(settings_of(remedy))),
           remedy,
           {{"error", of_the_grid}}});
    }
    if (!(of_the_run <= invaded_.accuracy())) {
      findings.push_back(
          {code::exponent_unsure,
           fmt::format("the rate of growth has not settled, and is uncertain {}; raise time.end",
                       in_words(of_the_run)),
           {},
           {{"error", of_the_run}}});
    }
    if (growth_.misplaced > invaded_.accuracy()) {
      findings.push_back(
          {code::theory_limited,
           "habitat_sensitivity is only a rough guide, and may be off by half, because the "
           "population shifts with the seasons and that map uses their mean. To judge a site, "
           "raise the growth there and ask again",
           {},
           {{"misplaced", growth_.misplaced}}});
    }
    return findings;
  }

  [[nodiscard]] Findings notes() const {
    Findings notes;
    std::vector<std::string> added = names_among(problem().model, invaded_.invaders());
    std::erase_if(added, [&](const std::string& name) {
      return request_.species.empty() || std::ranges::count(request_.species, name) > 0;
    });
    if (!added.empty())
      notes.push_back(Finding::note(
          code::theory_limited, fmt::format("{} can be rare only with {}, so all are rare together",
                                            list_words(request_.species), list_words(added))));
    if (!growth_.is_recurrent)
      notes.push_back(Finding::note(code::theory_limited,
                                    "what changes in time does not repeat, so the rate is the mean "
                                    "from time.start to time.end"));
    if (growth_.rate != 0 && std::abs(growth_.rate) < grid_error_.value_or(0) + growth_.error)
      notes.push_back(Finding::note(
          code::exponent_unsure,
          "the rate is within its error of zero, so the verdict could go either way"));
    return notes;
  }

  void save(const Json& answer) const {
    const CaseContents& contents = invaded_.base().contents();
    const ResultFolder folder(options_.directory, options_.force);
    Json record = new_record(contents, Status::finished);
    record.update(answer);
    if (!problem().grid.axes.empty()) record["maps"] = save_the_maps(folder.path());
    write_maps(folder.path(), contents.map_files);
    write_text(folder.path() / "case.toml", contents.stored_toml);
    write_text(folder.path() / "persistence.json", to_text(record));
  }

  [[nodiscard]] std::vector<std::string> save_the_maps(const std::filesystem::path& folder) const {
    const std::vector<std::size_t> shown = joined(invaded_.invaders(), growth_.residents);
    SnapshotShape shape{problem().grid, names_among(problem().model, shown), problem().habitat()};
    if (growth_.sensitivity) shape.variables.emplace_back("habitat_sensitivity");
    Fields maps(growth_.state->layout(), shape.variables.size());
    for (std::size_t k = 0; k < maps.count(); ++k)
      std::copy_n(k < shown.size() ? (*growth_.state)[shown[k]] : (*growth_.sensitivity)[0],
                  maps.layout().field_size, maps[k]);
    SnapshotSeries series(folder, invaded_.base().contents(), shape, 1);
    series.take_up();
    series.add(maps, problem().start_date);
    series.finish();
    return shape.variables;
  }

  const PersistenceRequest& request_;
  const RunOptions& options_;
  Case typed_;
  RunContext context_;
  InvadedCase invaded_;
  InvadedCase searched_;  // Thresholds are sought on the coarsest cells that will do.
  RareGrowth growth_;
  std::optional<double> grid_error_;
  ThresholdSearch search_;
};

}  // namespace

std::optional<Json> report_persistence(const PersistenceRequest& request,
                                       const RunOptions& options) try {
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);
  return PersistenceStudy(request, options).answer();
} catch (const Stopped&) {
  return std::nullopt;
}

}  // namespace ecotone
