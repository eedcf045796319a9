#include "forecast/bias.hpp"

#include <fmt/format.h>

#include "accuracy/error_estimate.hpp"
#include "ecotone/support/errors.hpp"
#include "forecast/statistics.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// An eighth of the members, at half of the cost or less, add at most 6% to the work. Runs side
// by side are cheap, and two blocks of them are taken at least.
constexpr std::size_t members_to_one_compared = 8;
constexpr std::size_t fewest_compared = 16;
constexpr std::size_t most_compared = 4096;
constexpr std::size_t rows_compared = 4;
// Many figures are compared, so one counts at so many half widths of its 95% interval.
constexpr double telling_widths = 1.75;

// For each variant and each of the columns that are compared, a value for each member.
using Sample = std::vector<std::vector<std::vector<double>>>;

struct Bias {
  double size = 0;  // It is over the quantity's greatest size, or is a difference of probabilities.
  double reach = 0;  // Half of its interval.
  std::string of{};

  [[nodiscard]] double beyond_chance() const { return size - telling_widths * reach; }
};

class BiasCheck {
 public:
  BiasCheck(const Members& members, const MemberTables& tables, const BlockRunner& run)
      : design_(members.design()),
        contents_(design_.base().contents()),
        problem_(contents_.problem),
        columns_(members.columns()),
        tables_(tables),
        run_(run),
        count_(std::min(
            design_.plan().runs,
            std::clamp(design_.plan().runs / members_to_one_compared,
                       std::max(fewest_compared, 2 * members.block_size()), most_compared))),
        variants_(design_.is_for_sobol() ? 1 : design_.variants().size()) {
    for (const Design::Variant& variant : design_.variants()) {
      has_noise_ = has_noise_ || variant.the_case.contents().problem.has_noise();
      keeps_its_cells_ =
          keeps_its_cells_ || variant.the_case.contents().problem.has_noise_in_each_cell();
    }
    keeps_its_cells_ = keeps_its_cells_ || problem_.grid.axes.empty();
    const std::size_t last = columns_.times.size() - 1;
    for (std::size_t k = 1; k <= rows_compared; ++k) {
      if (rows_.empty() || rows_.back() != k * last / rows_compared)
        rows_.push_back(k * last / rows_compared);
    }
    for (std::size_t k = 0; k < columns_.outcomes.size(); ++k)
      compared_.push_back(columns_.outcome(k));
    for (std::size_t k = 0; k < columns_.quantities.size(); ++k) {
      for (const std::size_t row : rows_) compared_.push_back(columns_.course(k, row));
    }
  }

  Json measure(Findings& findings) {
    const double accuracy = contents_.wanted_accuracy();
    // Noise converges with the first order at worst, and the rest lies between that and the second.
    const double gain = has_noise_ ? 2 : 3;
    const Sample own = stored();
    std::optional<Bias> bias = compare(own, sample_at(0.5, has_noise_), 1 / (gain - 1));
    if (!bias || exceeds(*bias, accuracy))
      bias = compare(sample_at(2, false), has_noise_ ? sample_at(1, true) : own, gain / (gain - 1));
    if (!bias) {
      findings.emplace_back(
          code::error_unknown,
          "the bias is unknown, since the runs fail with another grid or time step");
      return {};
    }
    if (exceeds(*bias, accuracy)) findings.push_back(warning_of(*bias, accuracy));
    return {{"estimate", bias->size},
            {"sampling_error", bias->reach},
            {"bound", greatest_ ? greatest_->size + greatest_->reach : bias->size},
            {"is_significant", bias->beyond_chance() > 0},
            {"of", bias->of},
            {"by", keeps_its_cells_ ? "the step" : "the step and the grid"},
            {"runs", count_}};
  }

 private:
  static bool exceeds(const Bias& bias, double accuracy) {
    return bias.size > accuracy && bias.beyond_chance() > 0;
  }

  [[nodiscard]] Sample stored() const {
    Sample sample(variants_);
    for (std::size_t variant = 0; variant < variants_; ++variant) {
      for (const std::size_t column : compared_)
        sample[variant].push_back(tables_.read(variant, column, 1, count_));
    }
    return sample;
  }

  // It is empty where the case cannot have that resolution.
  [[nodiscard]] Sample sample_at(double factor, bool joins_two_steps) const try {
    EnsemblePlan plan = design_.plan();
    plan.runs = count_;
    // A step that a condition cuts short needs the same numbers at any length.
    const auto has_a_condition = [](const Event& event) { return event.condition.has_value(); };
    plan.joins_two_steps =
        joins_two_steps && std::ranges::none_of(problem_.events, has_a_condition);
    plan.keeps_maps = false;
    const RunContext context;
    const Refinement runs(
        design_.base(),
        keeps_its_cells_ ? std::vector<std::string>() : faithful_sampling(contents_), {}, "",
        context);
    Resolution resolution = finer_by(problem_, factor);
    if (keeps_its_cells_) resolution.cells = Resolution::of(problem_).cells;
    const Members members({runs.case_at(resolution), plan});
    Sample sample(variants_, {compared_.size(), std::vector<double>(count_)});
    const std::size_t width = members.block_size();
    run_(members, [&](std::size_t index, const Block& block) {
      const std::size_t variant = index % design_.variants().size();
      const std::size_t first = index / design_.variants().size() * width;
      for (std::size_t k = 0; k < compared_.size() && variant < variants_; ++k)
        std::copy_n(&block.numbers[compared_[k] * width], std::min(width, count_ - first),
                    &sample[variant][k][first]);
    });
    return sample;
  } catch (const InputError&) {
    return {};
  }

  // Of a figure that `figure_of` makes of each member's number.
  template <class Figure>
  void consider(const std::vector<double>& fine, const std::vector<double>& coarse, double weight,
                const std::string& of, const Figure& figure_of) {
    std::vector<double> changes(count_, NAN);
    for (std::size_t k = 0; k < count_; ++k) {
      if (!std::isnan(fine[k] + coarse[k]))
        changes[k] = weight * (figure_of(coarse[k]) - figure_of(fine[k]));
    }
    const Moments moments(changes);
    if (!std::isfinite(moments.mean) || (design_.has_chance() && moments.count < 2)) return;
    const Estimate change = moments.of_the_mean();
    const Bias own{std::abs(change.value),
                   design_.has_chance() ? change.interval[1] - change.value : 0, of};
    if (own.beyond_chance() > 0 && (!clearest_ || own.size > clearest_->size)) clearest_ = own;
    if (!greatest_ || own.size + own.reach > greatest_->size + greatest_->reach) greatest_ = own;
  }

  void consider_variant(const std::vector<std::vector<double>>& fine,
                        const std::vector<std::vector<double>>& coarse, double weight,
                        const std::string& place) {
    std::size_t k = 0;
    for (const std::string& name : columns_.outcomes) {
      consider(fine[k], coarse[k], weight, fmt::format("the probability of {}{}", name, place),
               [](double time) { return std::isfinite(time) ? 1.0 : 0.0; });
      consider(fine[k], coarse[k], weight / problem_.end,
               fmt::format("the time of {}{}", name, place),
               [&](double time) { return std::min(time, problem_.end); });
      ++k;
    }
    for (std::size_t quantity = 0; quantity < columns_.quantities.size(); ++quantity) {
      double size = quantity >= columns_.first_share() ? 1 : first_size(quantity);
      for (std::size_t j = k; j < k + rows_.size(); ++j)
        size = std::fmax(
            size, std::abs(Moments(fine[j]).mean) + std::fmax(Moments(fine[j]).deviation, 0));
      for (const std::size_t row : rows_) {
        const std::string of = fmt::format("{} at t = {}{}", columns_.quantities[quantity],
                                           problem_.date_of(columns_.times[row]), place);
        const double mean = Moments(fine[k]).mean;
        consider(fine[k], coarse[k], weight / size, "the mean of " + of,
                 [](double value) { return value; });
        consider(fine[k], coarse[k], weight / size, "the spread of " + of,
                 [&](double value) { return std::abs(value - mean); });
        ++k;
      }
    }
  }

  [[nodiscard]] double first_size(std::size_t quantity) const {
    return std::abs(Moments(tables_.read(0, columns_.course(quantity), 1, count_)).mean);
  }

  // Nothing where the other runs have mostly failed.
  std::optional<Bias> compare(const Sample& fine, const Sample& coarse, double weight) {
    if (fine.empty() || coarse.empty()) return std::nullopt;
    clearest_.reset();
    greatest_.reset();
    for (std::size_t variant = 0; variant < variants_; ++variant) {
      const std::size_t total = columns_.outcomes.size() + rows_.size() - 1;
      const auto [fewer, more] =
          std::minmax({Moments(fine[variant][total]).count, Moments(coarse[variant][total]).count});
      if (fewer < 0.8 * more) return std::nullopt;
      consider_variant(fine[variant], coarse[variant], weight,
                       variants_ > 1 ? " in " + design_.variants()[variant].name : "");
    }
    return clearest_ ? clearest_ : greatest_;
  }

  [[nodiscard]] Finding warning_of(const Bias& bias, double accuracy) const {
    const double excess = 2 * bias.size / accuracy;
    Finding::Remedy remedy =
        FinerCase::remedy_for(contents_, has_noise_ ? excess : std::sqrt(excess));
    if (keeps_its_cells_)
      std::erase_if(remedy, [](const auto& item) { return item.first.starts_with("domain."); });
    return {
        keeps_its_cells_ ? code::step_too_long : code::grid_too_coarse,
        fmt::format(
            "{} by about {} (give or take {}), which more runs would not remove; use {}",
            (keeps_its_cells_ ? "the step biases " : "the grid and the time step bias ") + bias.of,
            in_percent(bias.size), in_percent(bias.reach), list_words(settings_of(remedy))),
        remedy,
        {{"error", bias.size}}};
  }

  const Design& design_;
  const CaseContents& contents_;
  const Problem& problem_;
  const RunColumns& columns_;
  const MemberTables& tables_;
  const BlockRunner& run_;
  std::size_t count_;
  std::size_t variants_;
  bool has_noise_ = false;
  bool keeps_its_cells_ = false;
  std::vector<std::size_t> rows_;
  std::vector<std::size_t>
      compared_;                  // The outcomes' columns, and then each quantity's in those rows.
  std::optional<Bias> clearest_;  // The greatest that chance cannot explain.
  std::optional<Bias> greatest_;  // The one whose interval reaches furthest.
};

}  // namespace

Json measure_the_bias(const Members& members, const MemberTables& tables, const BlockRunner& run,
                      Findings& findings) {
  return members.design().base().contents().accuracy
             ? BiasCheck(members, tables, run).measure(findings)
             : Json();
}

}  // namespace ecotone
