#include "analysis/exponents.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/samples.hpp"
#include "ecotone/support/errors.hpp"
#include "model/thresholds.hpp"
#include "simulation/solution_watch.hpp"

namespace ecotone {
namespace {

// How far the rate has moved, if it has moved one way all the time.
double drift_of(const Samples& samples) {
  std::array<double, 7> rates{};
  for (std::size_t i = 0; i < rates.size(); ++i) {
    const double from = samples.times.front() + samples.duration() * static_cast<double>(i) / 7;
    rates[i] = tapered_rate(samples.between(from, from + samples.duration() / 7));
    if (std::isnan(rates[i])) return 0;
  }
  const bool is_drifting =
      std::is_sorted(rates.begin(), rates.end()) || std::is_sorted(rates.rbegin(), rates.rend());
  return is_drifting ? std::abs(rates.back() - rates.front()) : 0;
}

}  // namespace

GrowthWatch::GrowthWatch(const Problem& whole, std::size_t count)
    : problem_(whole),
      species_(whole.model.species_count() / (count + 1)),
      count_(count),
      delay_(whole.model.longest_delay()),
      end_(whole.end),
      scaled_away_(count),
      last_growth_(count) {}

void GrowthWatch::after_step(SimulationCore& simulation) {
  const double time = simulation.time();
  const double before = recent_.empty() ? 0 : recent_.back().time;
  const auto looks_in_a_delay = static_cast<double>(4 * count_ + 8);
  const double longest_wait = std::min(end_ / 4096, delay_ > 0 ? delay_ / looks_in_a_delay : end_);
  if (time <= before || (++waited_ < interval_ && time < before + longest_wait)) return;
  waited_ = 0;
  const Fields& fields = simulation.sample(time);
  recent_.push_back({time, products_of(fields)});
  if (time >= next_survey_) {
    constexpr double surveys = 64;
    next_survey_ = time + end_ / surveys;
    if (lies_in_empty_habitat(fields, problem_.model, species_))
      last_invasion_ = problem_.start_date + time;
  }
  const std::size_t least = delay_ > 0 ? count_ + 2 : 1;
  while (recent_.size() > least && recent_[1].time <= time - delay_) recent_.pop_front();
  // The history before the start is a formula, which cannot be reorthonormalised.
  if (delay_ > 0 && (recent_.size() < least || recent_[recent_.size() - 3].time <= delay_)) return;

  const Matrix products = delay_ > 0 ? products_over_history() : recent_.back().values;
  const Matrix factor = factorise(products);
  double change = 0;
  bool is_crooked = false;
  for (Index k = 0; k < factor.rows(); ++k) {
    const double size = factor(k, k);
    const double growth = scaled_away_[k] + std::log(size);
    change = std::max(change, std::abs(growth - last_growth_[k]));
    last_growth_[k] = growth;
    require_affordable(k, time);
    is_crooked = is_crooked || size < 0.2 || size > 5 || 25 * size * size < products(k, k);
  }
  interval_ = change > 1 ? (interval_ + 1) / 2 : std::min(interval_ * (change < 0.3 ? 2 : 1), 32);
  const double date = problem_.start_date + time;
  if (growth_.times.empty() || date >= growth_.times.back() + end_ / 8192)
    growth_.add(date, last_growth_);
  if (is_crooked) reorthonormalise(simulation, factor);
}

// Steps must resolve a perturbation's decay, however fast, and a stiff model's would take for ever.
void GrowthWatch::require_affordable(std::size_t k, double time) const {
  const double rate = last_growth_[k] / time;
  if (last_growth_[k] > -1000 || rate * end_ > (k == 0 ? -1e5 : -1e7)) return;
  throw NumericalError(fmt::format(
      "Exponent {} is about {:.3g}, too fast a decay to follow as far as t = {}. Lower time.end{}.",
      k + 1, rate, problem_.date_of(end_), k > 0 ? ", or --count" : ""));
}

Matrix GrowthWatch::products_of(const Fields& fields) const {
  const Layout& layout = fields.layout();
  const auto count = static_cast<Index>(count_);
  Matrix products(count, count);
  for (Index k = 0; k < count; ++k) {
    for (Index j = 0; j <= k; ++j) {
      double sum = 0;
      for (std::size_t line = 0; line < species_ * layout.rows; ++line) {
        const auto a = fields.row((j + 1) * species_ + line % species_, line / species_);
        const auto b = fields.row((k + 1) * species_ + line % species_, line / species_);
        const auto size = static_cast<Index>(a.size());
        sum += Column::Map(a.data(), size).dot(Column::Map(b.data(), size));
      }
      products(j, k) = products(k, j) = sum / static_cast<double>(layout.columns * layout.rows);
    }
  }
  return products;
}

// Weights fall to nothing with age, so that the sum is smooth in time.
Matrix GrowthWatch::products_over_history() const {
  Matrix sum = 0 * recent_.back().values;
  const double span = recent_.back().time - recent_.front().time;
  for (std::size_t i = 1; i < recent_.size(); ++i) {
    const double weight = (recent_[i].time - recent_[i - 1].time) *
                          (recent_[i].time - recent_.front().time) / (span * span);
    sum += weight * recent_[i].values;
  }
  return sum;
}

// With R^T R = products, the perturbations are Q R, and Q is orthonormal.
Matrix GrowthWatch::factorise(const Matrix& products) const {
  // A perturbation that is nearer than this angle to those before it is lost in round-off.
  constexpr double least_angle = 1e-7;
  const auto is_sound = [&](const Matrix& factor) {
    const Column lengths = products.diagonal().head(factor.rows()).cwiseSqrt();
    return factor.allFinite() && (factor.diagonal().array() > least_angle * lengths.array()).all();
  };
  Matrix factor = cholesky_factor(products);
  if (is_sound(factor)) return factor;
  Index lost = 1;
  while (is_sound(cholesky_factor(products.topLeftCorner(lost, lost)))) ++lost;
  if (products(lost - 1, lost - 1) == 0 &&
      (!problem_.events.empty() || has_jumps(problem_.model))) {
    throw NumericalError(
        fmt::format("By t = {:.7g} an event or a threshold has wiped out perturbation {}, so its "
                    "exponent is minus infinity.",
                    problem_.date_of(recent_.back().time), lost));
  }
  throw NumericalError(fmt::format(
      "At t = {:.7g} perturbation {} has shrunk or grown too fast to be followed. {}",
      problem_.date_of(recent_.back().time), lost,
      lost > 1 ? "Ask for fewer exponents with --count." : "Give a shorter time.step."));
}

void GrowthWatch::reorthonormalise(SimulationCore& simulation, const Matrix& factor) {
  const Matrix weights = solve(factor, Matrix::Identity(factor.rows(), factor.cols()));
  simulation.reorthonormalise(
      {species_, count_, {weights.data(), weights.data() + weights.size()}});
  scaled_away_ = last_growth_;
  for (Products& products : recent_)
    products.values = weights.transpose() * products.values * weights;
}

std::vector<Exponent> estimate_exponents(const Trace& trace, double after, double tolerance) {
  const Series& growth = trace.growth;
  std::vector<Exponent> exponents;
  for (const std::vector<double>& column : growth.columns) {
    const Samples all = Samples{growth.times, column}.between(after, HUGE_VAL);
    if (all.times.size() < 8) return {};
    // The scatter of overlapping eighths of the time, and what the steps' tolerance can hide.
    const double value = tapered_rate(all);
    double squares = 0;
    double parts = 0;
    for (int part = 0; part < 15; ++part) {
      const double from = all.times.front() + all.duration() * part / 16;
      const double rate = tapered_rate(all.between(from, from + all.duration() / 8));
      if (std::isnan(rate)) continue;
      squares += (rate - value) * (rate - value);
      ++parts;
    }
    if (parts < 2) return {};
    double activity = 0;
    for (std::size_t i = 1; i < all.values.size(); ++i)
      activity += std::abs(all.values[i] - all.values[i - 1]) / all.duration();
    constexpr double step_round_off = 1e-13;
    exponents.push_back({value, std::sqrt(squares / (parts - 1) / 8) + drift_of(all) +
                                    (10 * tolerance + step_round_off) * activity});
    // The taper gives the very first of the time no weight.
    exponents.front().is_of_empty_habitat = trace.last_invasion > after + all.duration() / 20;
  }
  return exponents;
}

}  // namespace ecotone
