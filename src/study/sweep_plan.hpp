#pragma once

#include <map>
#include <string_view>

#include "case/variation.hpp"
#include "output/records.hpp"

namespace ecotone {

/// The runs of a sweep, in the order of its tables. The first key changes fastest. When following,
/// each chain goes up through its values, and the next comes down. A table's runs are its rows, and
/// make one chain.
class SweepPlan {
 public:
  /// Throws an InputError.
  SweepPlan(std::vector<Variation> variations, bool follows, bool keeps_fields = false);

  /// Each of the `columns` has a value for each run.
  static SweepPlan of_a_table(std::vector<Variation> columns, bool keeps_fields);
  /// Reads the keys `vary`, `follow`, `table` and `fields` of sweep.json.
  static SweepPlan from_record(const Json& record);
  [[nodiscard]] Json record() const;

  [[nodiscard]] const std::vector<Variation>& variations() const { return variations_; }
  [[nodiscard]] bool follows() const { return follows_; }
  [[nodiscard]] bool is_a_table() const { return is_a_table_; }
  [[nodiscard]] bool keeps_fields() const { return keeps_fields_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t chain_length() const { return variations_[0].values.size(); }
  [[nodiscard]] bool goes_down(std::size_t run) const {
    return follows_ && run / chain_length() % 2 == 1;
  }
  [[nodiscard]] double value(std::size_t run, std::size_t variation) const;
  [[nodiscard]] std::vector<std::string> overrides(std::size_t run) const;

  [[nodiscard]] std::vector<std::string> keys() const;
  /// What ends each label, after the keys: "direction", "row" or nothing.
  [[nodiscard]] std::string_view last_heading() const {
    return is_a_table_ ? "row" : (follows_ ? "direction" : "");
  }
  /// "0.2,up"
  [[nodiscard]] std::string label(std::size_t run) const;
  /// `size()` for a label that is no run's.
  [[nodiscard]] std::size_t run_of(std::string_view label) const;

 private:
  SweepPlan() = default;
  void require_few_enough() const;

  std::vector<Variation> variations_;
  bool follows_ = false;
  bool keeps_fields_ = false;
  bool is_a_table_ = false;
  std::size_t size_ = 1;
  // They give the index of each variation's values.
  std::vector<std::map<double, std::size_t>> places_;
};

}  // namespace ecotone
