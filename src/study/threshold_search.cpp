#include "study/threshold_search.hpp"

#include <fmt/format.h>

#include <atomic>
#include <map>

#include "ecotone/support/errors.hpp"
#include "invasion/thresholds.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

class ThresholdSearcher {
 public:
  ThresholdSearcher(const InvadedCase& invaded, std::vector<Variation> variations,
                    const RunContext& context)
      : invaded_(invaded), variations_(std::move(variations)), context_(context) {
    constexpr double wide = 100;
    for (Variation& variation : variations_) {
      if (variation.from == variation.to)
        throw InputError(
            fmt::format("the range of '{}' is empty; give two different ends", variation.key));
      if (variation.from > variation.to) std::swap(variation.from, variation.to);
      is_logarithmic_.push_back(variation.from > 0 && variation.to >= wide * variation.from);
      // An end may be a domain without length, or a period of 0.
      const double inside = 1e-4 * (variation.to - variation.from);
      if (!invaded.allows({variation.assignment(variation.from)})) variation.from += inside;
      if (!invaded.allows({variation.assignment(variation.to)})) variation.to -= inside;
      result_.answer["varied"].push_back(
          {{"key", variation.key},
           {"from", variation.from},
           {"to", variation.to},
           {"logarithmic", static_cast<bool>(is_logarithmic_.back())}});
    }
    for (const RangePoint corner : corners()) at_the_corners_.emplace(corner, growth_at(corner, 0));
  }

  ThresholdSearch along_a_line() {
    constexpr std::size_t usual_places = 17;
    const std::size_t places = std::max(variations_[0].values.size(), usual_places);
    expected_ = places + 8;
    const LineSurvey survey = survey_a_line(sign_of_growth(), places, context_.threads);
    Json& answer = result_.answer;
    for (const auto& [place, growth] : survey.samples)
      answer["samples"].push_back({value_at(0, place), growth});
    answer["thresholds"] = answer["threshold_errors"] = answer["persists_above"] = Json::array();
    for (const auto& [point, slope] : survey.zeros) {
      const double shift = std::min(error_at(point) / std::abs(slope), 1.0);
      answer["thresholds"].push_back(value_at(0, point[0]));
      answer["threshold_errors"].push_back(value_at(0, point[0] + shift) - value_at(0, point[0]));
      answer["persists_above"].push_back(slope > 0);
    }
    for (const RangePoint end : corners()) check_the_sign(end);
    return result_;
  }

  ThresholdSearch in_a_plane() {
    constexpr std::size_t checks_to_a_curve = 4;
    constexpr std::size_t side = PlaneSurvey::side;
    expected_ = 4 * side * side;
    const PlaneSurvey survey = survey_a_plane(sign_of_growth(), context_.threads);
    Json& answer = result_.answer;
    const auto place_of = [](std::size_t k) { return static_cast<double>(k) / (side - 1); };
    for (std::size_t k = 0; k < survey.values.size(); ++k)
      answer["samples"].push_back(
          {value_at(0, place_of(k % side)), value_at(1, place_of(k / side)), survey.values[k]});
    answer["curves"] = Json::array();
    for (const std::vector<SignChange>& curve : survey.curves) {
      Json points;
      for (const SignChange& zero : curve)
        points.push_back({value_at(0, zero.point[0]), value_at(1, zero.point[1])});
      answer["curves"].push_back({{"points", points}});
      for (std::size_t k = 0; k < checks_to_a_curve; ++k)
        error_at(curve[k * (curve.size() - 1) / (checks_to_a_curve - 1)].point);
    }
    for (const RangePoint corner : corners()) check_the_sign(corner);
    return result_;
  }

 private:
  [[nodiscard]] std::vector<RangePoint> corners() const {
    if (variations_.size() == 1) return {{0, 0}, {1, 0}};
    return {{0, 0}, {0, 1}, {1, 0}, {1, 1}};
  }

  [[nodiscard]] double value_at(std::size_t key, double place) const {
    const Variation& variation = variations_[key];
    return to_decimal(is_logarithmic_[key]
                          ? variation.from * std::pow(variation.to / variation.from, place)
                          : std::lerp(variation.from, variation.to, place),
                      12);
  }

  [[nodiscard]] std::vector<std::string> assignments_at(RangePoint point) const {
    std::vector<std::string> assignments;
    assignments.reserve(variations_.size());
    for (std::size_t key = 0; key < variations_.size(); ++key)
      assignments.push_back(variations_[key].assignment(value_at(key, point[key])));
    return assignments;
  }

  RareGrowth growth_at(RangePoint point, int thread) {
    if (const auto known = at_the_corners_.find(point); known != at_the_corners_.end())
      return known->second;
    const std::vector<std::string> assignments = assignments_at(point);
    const double done =
        std::min(static_cast<double>(++count_) / static_cast<double>(expected_), 0.99);
    RunContext alone;
    if (thread == 0 && context_.may_go_on)
      alone.may_go_on = [&](const std::string& /*stage*/, double /*own*/) {
        return context_.may_go_on("seeking the threshold", done);
      };
    alone.report("", 0);
    try {
      return invaded_.growth(assignments, alone);
    } catch (const NumericalError& error) {
      throw NumericalError(fmt::format("With {}: {}", list_words(assignments), error.what()));
    }
  }

  // A rate well within its own error counts as zero, which ends the search there.
  RangeFunction sign_of_growth() {
    return [this](RangePoint point, int thread) {
      const RareGrowth growth = growth_at(point, thread);
      return std::abs(growth.rate) <= growth.error / 10 ? 0 : growth.rate;
    };
  }

  double error_at(RangePoint point) {
    const RareGrowth growth = growth_at(point, 0);
    const double of_the_grid = invaded_.grid_error(growth, assignments_at(point), context_);
    result_.grid_error = std::max(result_.grid_error, growth.share_of(of_the_grid));
    result_.run_error = std::max(result_.run_error, growth.share_of(growth.error));
    return of_the_grid + growth.error + std::abs(growth.rate);
  }

  // Coarse cells may hide a threshold altogether, as under a fast drift.
  void check_the_sign(RangePoint point) {
    const RareGrowth growth = growth_at(point, 0);
    const double of_the_grid = invaded_.grid_error(growth, assignments_at(point), context_);
    if (2 * of_the_grid > std::abs(growth.rate))
      result_.grid_error = std::max(result_.grid_error, growth.share_of(of_the_grid));
  }

  const InvadedCase& invaded_;
  std::vector<Variation> variations_;
  std::vector<bool> is_logarithmic_;  // A wide range is searched evenly in its logarithm.
  const RunContext& context_;
  std::map<RangePoint, RareGrowth> at_the_corners_;
  std::atomic<std::size_t> count_ = 0;
  std::size_t expected_ = 100;
  ThresholdSearch result_;
};

}  // namespace

ThresholdSearch search_thresholds(const InvadedCase& invaded, std::vector<Variation> variations,
                                  const RunContext& context) {
  if (variations.size() > 2)
    throw InputError("--vary is given more than twice; vary one key or two");
  require_different_keys(variations);
  const bool is_a_line = variations.size() == 1;
  ThresholdSearcher searcher(invaded, std::move(variations), context);
  return is_a_line ? searcher.along_a_line() : searcher.in_a_plane();
}

}  // namespace ecotone
