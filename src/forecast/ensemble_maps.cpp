#include "forecast/ensemble_maps.hpp"

#include "case/format.hpp"
#include "output/snapshot_series.hpp"

namespace ecotone {

EnsembleMaps::EnsembleMaps(const Members& members)
    : members_(members),
      columns_(members.columns()),
      variables_(members.design().base().variables().size()),
      each_(2 * (variables_ + columns_.mapped_outcomes.size())) {
  const Layout layout(members.design().base().contents().problem.grid);
  for (std::size_t k = 0; k < members.design().variants().size() && members.map_count() > 0; ++k)
    sums_.push_back({0, Fields(layout, 1), Fields(layout, each_ * columns_.map_times.size())});
}

double EnsembleMaps::memory_for(const Members& members) {
  const RunColumns& columns = members.columns();
  const Case& base = members.design().base();
  const std::size_t fields = 2 * (base.variables().size() + columns.mapped_outcomes.size()) *
                             columns.map_times.size() * members.design().variants().size();
  return static_cast<double>(fields) *
         static_cast<double>(base.contents().problem.grid.cells() * sizeof(double));
}

std::vector<std::string> EnsembleMaps::names() const {
  std::vector<std::string> all;
  const Design& design = members_.design();
  for (std::size_t k = 0; k < sums_.size(); ++k) {
    std::string prefix = k == 0 ? "" : design.variants()[k].name + "_";
    std::ranges::replace(prefix, '-', '_');
    const auto add = [&](const std::string& own, const char* ending) {
      std::string name = prefix + own + ending;
      while (contains(all, name)) name += '_';
      all.push_back(name);
    };
    for (const std::string& name : design.base().variables()) {
      for (const char* ending : {"_mean", "_sd"}) add(name, ending);
    }
    for (const std::string& name : columns_.mapped_outcomes) {
      for (const char* ending : {"_probability", "_time"}) add(name, ending);
    }
  }
  return all;
}

// Welford's update keeps a small spread about a large mean.
void EnsembleMaps::add(std::size_t variant, const std::vector<double>& maps) {
  if (maps.empty()) return;
  Sums& sums = sums_[variant];
  const double share = 1 / ++sums.count;
  const std::size_t size = sums.habitat.layout().field_size;
  const std::size_t outcomes = columns_.mapped_outcomes.size();
  for (std::size_t at = 0; at < size; ++at) sums.habitat[0][at] += maps[at];
  for (std::size_t pair = 0; 2 * pair < sums.pairs.count(); ++pair) {
    const std::size_t moment = 2 * pair / each_;
    const std::size_t k = pair % (each_ / 2);
    double* first = sums.pairs[2 * pair];
    double* second = sums.pairs[2 * pair + 1];
    const bool is_a_variable = k < variables_;
    const double* own =
        &maps[size * (1 + (is_a_variable ? outcomes + moment * variables_ + k : k - variables_))];
    for (std::size_t at = 0; at < size && is_a_variable; ++at) {
      const double departure = own[at] - first[at];
      first[at] += share * departure;
      second[at] += departure * (own[at] - first[at]);
    }
    for (std::size_t at = 0; at < size && !is_a_variable; ++at) {
      if (own[at] > columns_.map_times[moment]) continue;
      ++first[at];
      second[at] += own[at];
    }
  }
}

void EnsembleMaps::serialise(Archive& archive) {
  for (std::size_t k = 0; k < sums_.size(); ++k) {
    const std::string name = "maps." + std::to_string(k);
    archive.serialise(name, sums_[k].count);
    archive.serialise_fields(name + ".habitat", sums_[k].habitat);
    archive.serialise_fields(name + ".pairs", sums_[k].pairs);
  }
}

void EnsembleMaps::fill(Fields& maps, std::size_t variant, std::size_t moment) const {
  const Sums& sums = sums_[variant];
  const double start = members_.design().base().contents().problem.start_date;
  for (std::size_t k = 0; k < each_; k += 2) {
    const double* first = sums.pairs[moment * each_ + k];
    const double* second = sums.pairs[moment * each_ + k + 1];
    for (std::size_t at = 0; at < maps.layout().field_size; ++at) {
      std::array<double, 2> values{NAN, NAN};
      if (sums.habitat[0][at] != 0 && k < 2 * variables_) {
        values = {first[at], std::sqrt(second[at] / std::max(sums.count - 1, 1.0))};
      } else if (sums.habitat[0][at] != 0) {
        values = {first[at] / sums.count, first[at] > 0 ? start + second[at] / first[at] : NAN};
      }
      maps[variant * each_ + k][at] = values[0];
      maps[variant * each_ + k + 1][at] = values[1];
    }
  }
}

void EnsembleMaps::write(const std::filesystem::path& folder) const {
  if (sums_.empty()) return;
  const CaseContents& contents = members_.design().base().contents();
  const Layout& layout = sums_.front().habitat.layout();
  Fields habitat(layout, 1);
  for (const Sums& sums : sums_) {
    for (std::size_t at = 0; at < layout.field_size; ++at) habitat[0][at] += sums.habitat[0][at];
  }
  const SnapshotShape shape{contents.problem.grid, names(),
                            contents.problem.habitat() != nullptr ? habitat[0] : nullptr};
  SnapshotSeries series(folder, contents, shape, static_cast<double>(columns_.map_times.size()));
  series.take_up();
  Fields maps(layout, shape.variables.size());
  for (std::size_t moment = 0; moment < columns_.map_times.size(); ++moment) {
    series.release_sample();
    for (std::size_t k = 0; k < sums_.size(); ++k) fill(maps, k, moment);
    series.add(maps, contents.problem.date_of(columns_.map_times[moment]));
  }
  series.finish();
}

}  // namespace ecotone
