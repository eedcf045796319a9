// Who the members of an ensemble are, and what is kept of each.
//
// Each member has a seed, and values for the uncertain keys that follow from it. It is run in each
// variant: a scenario, or for Sobol's indices one of the matrices A, B, and A with one factor of B.
#pragma once

#include "case/contents.hpp"
#include "forecast/fitted_draws.hpp"

namespace ecotone {

/// What is asked for, beside the case.
struct EnsemblePlan {
  std::size_t runs = 1;
  double interval = 0;  ///< It lies between the rows of the courses.
  FittedDraws fitted{};
  std::string of{};  ///< For Sobol's indices, the expression that they are of.
  /// Each step of noise covers two of the ensemble whose error is being measured.
  bool joins_two_steps = false;
  bool keeps_maps = true;

  static EnsemblePlan from_record(const Json& record);
  [[nodiscard]] Json record() const;
};

/// The numbers that are kept of a run, in order: whether it failed, its seed, its drawn values, the
/// time of each outcome, and each quantity at each date.
struct RunColumns {
  static constexpr std::size_t failed = 0;
  static constexpr std::size_t seed = 1;

  std::vector<std::string> keys;
  std::vector<std::string> outcomes;  ///< One that has a map is here for each probe.
  std::vector<std::string> mapped_outcomes;
  /// The totals, the outputs, the probes, and the share of the habitat in each mapped outcome.
  std::vector<std::string> quantities;
  std::vector<double> times;
  std::vector<double> map_times;

  [[nodiscard]] static std::size_t key(std::size_t k) { return 2 + k; }
  [[nodiscard]] std::size_t outcome(std::size_t k) const { return key(keys.size()) + k; }
  [[nodiscard]] std::size_t course(std::size_t quantity, std::size_t row = 0) const {
    return outcome(outcomes.size()) + quantity * times.size() + row;
  }
  [[nodiscard]] std::size_t last(std::size_t quantity) const { return course(quantity + 1) - 1; }
  [[nodiscard]] std::size_t size() const { return course(quantities.size()); }
  [[nodiscard]] std::size_t first_share() const {
    return quantities.size() - mapped_outcomes.size();
  }
};

class Design {
 public:
  struct Variant {
    std::string name;
    Case the_case;
    std::vector<std::string> keys;  ///< These are drawn.
  };
  struct Member {
    std::uint64_t seed;
    std::vector<double> values;
  };

  /// Throws an InputError for a scenario that is wrong.
  Design(const Case& base, EnsemblePlan plan);

  [[nodiscard]] const Case& base() const { return variants_.front().the_case; }
  [[nodiscard]] const EnsemblePlan& plan() const { return plan_; }
  [[nodiscard]] const std::vector<Variant>& variants() const { return variants_; }
  [[nodiscard]] bool is_for_sobol() const { return !plan_.of.empty(); }
  /// Whether one member differs from another at all.
  [[nodiscard]] bool has_chance() const;

  /// Members count from 0.
  [[nodiscard]] Member member(std::size_t index, std::size_t variant) const;
  /// The value of one of a variant's keys below which that share of its draws lies.
  [[nodiscard]] double quantile(std::size_t variant, std::size_t key, double share) const;
  [[nodiscard]] std::vector<double> medians(std::size_t variant) const;
  /// With them, the variant's case is that member. They are as for --set.
  [[nodiscard]] std::vector<std::string> settings_of(const Member& member,
                                                     std::size_t variant) const;

 private:
  void add_scenario(const Case& base, const Scenario& scenario);
  void add_sobol_matrices();
  [[nodiscard]] std::uint64_t seed_of(std::size_t index) const;
  [[nodiscard]] Member sobol_point(std::size_t index, std::size_t variant) const;

  EnsemblePlan plan_;
  std::vector<Variant> variants_;
};

/// The name of the factor that stands for the noise and [random], among Sobol's indices.
inline constexpr std::string_view chance_factor = "seed";

}  // namespace ecotone
