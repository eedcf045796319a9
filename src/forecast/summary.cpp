#include "forecast/summary.hpp"

#include <fmt/format.h>

#include "forecast/statistics.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

constexpr std::array reported_shares{0.05, 0.25, 0.5, 0.75, 0.95};
constexpr std::size_t most_numbers_read = 500'000;

std::string cells_of(std::initializer_list<double> numbers) {
  std::string text;
  for (const double number : numbers) text += std::isnan(number) ? "," : fmt::format(",{}", number);
  return text;
}

std::string cells_of(const Estimate& estimate) {
  return cells_of({estimate.value, estimate.interval[0], estimate.interval[1]});
}

Json by_share(const std::vector<double>& quantiles) {
  Json json;
  for (std::size_t k = 0; k < reported_shares.size(); ++k)
    json[fmt::format("{}", reported_shares[k])] = quantiles[k];
  return json;
}

class Summary {
 public:
  Summary(const Members& members, const MemberTables& tables, int threads)
      : design_(members.design()),
        problem_(design_.base().contents().problem),
        columns_(members.columns()),
        tables_(tables),
        threads_(threads),
        runs_(design_.plan().runs) {}

  Json scenario(std::size_t variant) {
    variant_ = variant;
    name_ = design_.variants()[variant].name;
    failed_ =
        static_cast<double>(std::ranges::count(tables_.column(variant, RunColumns::failed), 1.0));
    Json json{{"failed", static_cast<std::size_t>(failed_)},
              {"outcomes", Json::object()},
              {"final", Json::object()}};
    for (std::size_t k = 0; k < columns_.outcomes.size(); ++k)
      json["outcomes"][columns_.outcomes[k]] = outcome(k);
    for (std::size_t k = 0; k < columns_.quantities.size(); ++k) {
      const bool is_a_share = k >= columns_.first_share();
      add_course(k, is_a_share);
      json[is_a_share ? "outcomes" : "final"][columns_.quantities[k]] =
          is_a_share ? mapped_outcome(k) : last_value(k);
    }
    return json;
  }

  std::string courses = "scenario,quantity,t,runs,mean,sd,standard_error,q05,q25,q50,q75,q95\n";
  std::string outcomes = "scenario,outcome,t,probability,lower,upper\n";
  std::string comparison =
      "of,kind,scenario,value,lower,upper,difference,difference_lower,difference_upper\n";
  double probability_error = 0;  // These are the greatest half widths of the intervals.
  double mean_error = 0;         // It is over the greatest size that the quantity has.
  Findings findings;

 private:
  // Without chance there is one run, and no doubt.
  [[nodiscard]] Estimate certain(Estimate estimate) const {
    if (!design_.has_chance()) estimate.interval = {estimate.value, estimate.value};
    return estimate;
  }

  [[nodiscard]] Moments moments_of(std::span<const double> values) const {
    Moments moments(values);
    if (!design_.has_chance() && moments.count > 0) moments.deviation = 0;
    return moments;
  }

  // The mean share is the chance at a place that is picked at random.
  [[nodiscard]] Estimate mean_share(const Moments& moments) const {
    const auto [value, interval] = certain(moments.of_the_mean());
    const double known = moments.count / static_cast<double>(runs_);
    return {value,
            {std::fmax(interval[0], 0) * known, 1 - (1 - std::fmin(interval[1], 1)) * known}};
  }

  void add_course(std::size_t quantity, bool is_a_share) {
    const std::size_t rows = columns_.times.size();
    size_ = 0;
    for (std::size_t first = 0; first < rows;) {
      const std::size_t count = std::clamp<std::size_t>(most_numbers_read / runs_, 1, rows - first);
      std::vector<double> values =
          tables_.read(variant_, columns_.course(quantity, first), count, runs_);
      std::vector<std::string> lines(count);
      std::vector<double> sizes(count);
      parallel_for(count, threads_, [&](std::size_t k, int /*thread*/) {
        const std::span own(&values[k * runs_], runs_);
        const Moments moments = moments_of(own);
        sizes[k] = std::abs(moments.mean) + moments.deviation;
        lines[k] = fmt::format("{},{},{}", name_, columns_.quantities[quantity],
                               problem_.date_of(columns_.times[first + k]));
        lines[k] += is_a_share ? cells_of(mean_share(moments))
                               : cells_of({moments.count, moments.mean, moments.deviation,
                                           moments.standard_error()});
        if (is_a_share) return;
        for (const double quantile : quantiles_of(own, reported_shares))
          lines[k] += cells_of({quantile});
      });
      for (const std::string& line : lines) (is_a_share ? outcomes : courses) += line + '\n';
      for (const double size : sizes) size_ = std::fmax(size_, size);
      first += count;
    }
  }

  // Each member is compared with itself in the base.
  [[nodiscard]] Estimate change_in_mean(std::size_t column) const {
    std::vector<double> changes = tables_.column(variant_, column);
    const std::vector<double> base = tables_.column(0, column);
    for (std::size_t k = 0; k < runs_; ++k) changes[k] -= base[k];
    return certain(Moments(changes).of_the_mean());
  }

  [[nodiscard]] Estimate change_in_odds(const std::vector<double>& times,
                                        std::size_t column) const {
    const std::vector<double> base = tables_.column(0, column);
    std::array<double, 3> counts{};  // The losses, the pairs that agree, and the gains.
    for (std::size_t k = 0; k < runs_; ++k) {
      if (!std::isnan(times[k] + base[k]))
        ++counts[1 + (std::isfinite(times[k]) ? 1 : 0) - (std::isfinite(base[k]) ? 1 : 0)];
    }
    const double pairs = counts[0] + counts[1] + counts[2];
    return certain(
        change_in_probability(counts[2], counts[0], pairs, static_cast<double>(runs_) - pairs));
  }

  Json compared(const std::string& name, const char* kind, const Estimate& own,
                const Estimate& change) {
    comparison += fmt::format("{},{},{}{}{}\n", name, kind, name_, cells_of(own),
                              cells_of(variant_ > 0 ? change : Estimate()));
    Json json{{kind, own.value}, {"interval", own.interval}};
    if (variant_ > 0) json["difference"] = {{"value", change.value}, {"interval", change.interval}};
    const bool is_a_mean = std::string_view(kind) == "mean";
    double& greatest = is_a_mean ? mean_error : probability_error;
    greatest =
        std::fmax(greatest, (own.interval[1] - own.interval[0]) / 2 / (is_a_mean ? size_ : 1));
    return json;
  }

  Json outcome(std::size_t k) {
    std::vector<double> times = tables_.column(variant_, columns_.outcome(k));
    const Estimate change = change_in_odds(times, columns_.outcome(k));
    const auto unknown =
        static_cast<double>(std::erase_if(times, [](double time) { return std::isnan(time); }));
    std::ranges::sort(times);
    Estimate odds;
    for (const double time : columns_.times) {
      const auto hits = static_cast<double>(std::ranges::upper_bound(times, time) - times.begin());
      odds = certain(probability_of(hits, static_cast<double>(times.size()) - hits, unknown));
      outcomes += fmt::format("{},{},{}{}\n", name_, columns_.outcomes[k], problem_.date_of(time),
                              cells_of(odds));
    }
    Json json = compared(columns_.outcomes[k], "probability", odds, change);
    for (double& time : times) time += problem_.start_date;
    json["time"] = by_share(quantiles_of(times, reported_shares));
    return json;
  }

  Json mapped_outcome(std::size_t quantity) {
    const std::size_t column = columns_.last(quantity);
    Json json =
        compared(columns_.quantities[quantity], "probability",
                 mean_share(moments_of(tables_.column(variant_, column))), change_in_mean(column));
    json["is_mapped"] = true;
    return json;
  }

  Json last_value(std::size_t quantity) {
    const std::string& name = columns_.quantities[quantity];
    std::vector<double> values = tables_.column(variant_, columns_.last(quantity));
    const Moments moments = moments_of(values);
    Json json = compared(name, "mean", certain(moments.of_the_mean()),
                         change_in_mean(columns_.last(quantity)));
    json.update({{"sd", moments.deviation},
                 {"standard_error", moments.standard_error()},
                 {"quantiles", by_share(quantiles_of(values, reported_shares))},
                 {"runs", static_cast<std::size_t>(moments.count)}});
    for (const double share : reported_shares)
      json["quantile_intervals"][fmt::format("{}", share)] =
          quantiles_of(values, shares_around(share, std::max(moments.count, 1.0)));
    if (const double absent = static_cast<double>(runs_) - failed_ - moments.count; absent > 0)
      findings.emplace_back(
          code::left_out,
          fmt::format(
              "{} has no value at the end of {} of the {} runs of {}, and its figures are of the "
              "others; a front() has none once it has left the domain or died out",
              name, absent, runs_, name_),
          Finding::Remedy(), Finding::Numbers{{"runs", absent}});
    return json;
  }

  const Design& design_;
  const Problem& problem_;
  const RunColumns& columns_;
  const MemberTables& tables_;
  int threads_;
  std::size_t runs_;
  std::size_t variant_ = 0;  // This and what follows are of the scenario in hand.
  std::string name_;
  double failed_ = 0;
  double size_ = 0;  // That of the last course.
};

}  // namespace

Json summarise(const Members& members, const MemberTables& tables,
               const std::filesystem::path& folder, int threads, Findings& findings) {
  Summary summary(members, tables, threads);
  const std::vector<Design::Variant>& variants = members.design().variants();
  Json json;
  with_team(threads, [&] {
    for (std::size_t k = 0; k < variants.size(); ++k)
      json["scenarios"][variants[k].name] = summary.scenario(k);
  });
  json["sampling_error"] = {{"of_probabilities", summary.probability_error},
                            {"of_means", summary.mean_error}};
  const std::array names{"courses.csv", "outcomes.csv", "scenarios.csv"};
  const std::array texts{&summary.courses, &summary.outcomes, &summary.comparison};
  std::vector<std::filesystem::path> files;
  for (std::size_t k = 0; k < names.size(); ++k)
    write_text_draft(files.emplace_back(folder / names[k]), *texts[k]);
  commit_drafts(files);
  findings = joined(findings, summary.findings);
  return json;
}

}  // namespace ecotone
