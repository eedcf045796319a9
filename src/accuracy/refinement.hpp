// Runs of one case on other cells and with other steps. They write no files, and have no noise.
#pragma once

#include <functional>

#include "accuracy/solution_norm.hpp"

namespace ecotone {

/// It is thrown where the user stops the work.
struct Stopped {};

/// Fields that differ by so much of their range are plainly not the same.
inline constexpr double unlike_to_the_eye = 0.1;

struct RunContext {
  int threads = 1;
  /// Hears what is being done, as in "trying 96 cells", and how far that has come.
  std::function<bool(const std::string& stage, double fraction_done)> may_go_on{};
  bool has_chosen_the_cells = false;  ///< The user's own case has none.

  /// Throws Stopped where `may_go_on` says no.
  void report(const std::string& stage, double fraction_done) const {
    if (may_go_on && !may_go_on(stage, fraction_done)) throw Stopped{};
  }
};

struct Resolution {
  std::vector<std::size_t> cells;  ///< Each axis has a count.
  std::optional<double> step{};
  double tolerance = 0;  ///< It holds where there is no step.

  /// That of the problem itself.
  static Resolution of(const Problem& problem);

  /// With so many times the cells along each axis, rounded up. It keeps the few that a stencil
  /// needs.
  [[nodiscard]] Resolution with_cells_times(double factor) const;
  /// With the fixed step, or else the tolerance, divided by `factor`.
  [[nodiscard]] Resolution with_steps_finer(double factor) const;
  /// The cells along the axis that has most, or without space the inverse of the step or tolerance.
  [[nodiscard]] double fineness() const;
  /// The steps' error falls with this power of the fixed step, or else of the tolerance.
  [[nodiscard]] double order_of_steps() const { return !step ? 1 : (cells.empty() ? 4 : 2); }
  /// As for --set.
  [[nodiscard]] std::string cells_in_brackets() const;
};

/// So many times the cells, with steps whose error falls as much as that of the cells.
Resolution finer_by(const Problem& problem, double factor);

struct RefinementRun {
  Resolution resolution;
  SampledSolution solution;
  Findings findings{};
  bool is_blind = false;  ///< Its cells miss a feature of the case, or a kernel's width.
  double memory = 0;
  double seconds = 0;
};

class Refinement {
 public:
  /// How a run differs from the case, beyond its resolution.
  enum class Start { own, disturbed, drawn_anew };

  struct Request {
    const Grid* points = nullptr;  ///< The default is the run's own cells.
    double most_work = HUGE_VAL;
    Start start = Start::own;
  };

  /// Each run takes the `settings`, as for --set, and has the random start of `base`. `verb` begins
  /// its stage. `context` must outlive this.
  Refinement(Case base, std::vector<std::string> settings, SampleTimes times, std::string verb,
             const RunContext& context);

  [[nodiscard]] const CaseContents& contents() const { return base_.contents(); }
  [[nodiscard]] const Problem& problem() const { return contents().problem; }
  [[nodiscard]] SolutionNorm norm_of(const SampledSolution& reference) const {
    return {reference, problem().model.variables.size()};
  }

  [[nodiscard]] Case case_at(const Resolution& resolution) const;
  /// Nothing, if it takes more than the work allowed. Throws Stopped, or the run's own errors.
  [[nodiscard]] std::optional<RefinementRun> run(const Resolution& resolution,
                                                 const Request& request) const;

  /// Whether the fields are sensitive, given that `run` has that `difference` from a finer one: a
  /// twin with a start that differs by 1e-8 parts from it, or one with other random numbers ends in
  /// another pattern. If so, it gives the difference of their statistics, which is that of chance
  /// alone.
  [[nodiscard]] std::optional<double> chance_in(const RefinementRun& run, const SolutionNorm& norm,
                                                double difference) const;

 private:
  Case base_;
  std::vector<std::string> settings_;
  SampleTimes times_;
  std::string verb_;
  const RunContext& context_;
};

/// The same case with finer cells and steps.
struct FinerCase {
  explicit FinerCase(const Case& coarse);

  double factor;
  Case the_case;
  /// The coarse case's error is about so many times its difference from this one.
  [[nodiscard]] double gain() const { return 1 / (1 - 1 / (factor * factor)); }
  /// It has the keys that refine the case about so many times.
  [[nodiscard]] static Finding::Remedy remedy_for(const CaseContents& coarse, double factor);
};

/// As for --set.
std::vector<std::string> settings_of(const Finding::Remedy& remedy);

/// The setting that gives the equations' own solution where the centres of the cells would not.
std::vector<std::string> faithful_sampling(const CaseContents& contents);

/// The setting for the fourth order, where the case with `settings` can take it and has the second.
std::vector<std::string> higher_order(const Case& the_case, std::vector<std::string> settings);

/// Whether finer cells must divide the case's own, to keep a random start or a map's pixels.
bool needs_whole_factors(const CaseContents& contents);

/// The order with which the error of a smooth solution falls as the cells are refined.
double nominal_order(const Problem& problem);

}  // namespace ecotone
