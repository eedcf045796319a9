// Finds when each of [outcomes] first comes true, for the whole domain or in each cell.
//
// It looks after every step, and within a long one. Between two looks a smooth path is taken to be
// straight, and a noisy one may touch a barrier by chance.
#pragma once

#include "simulation/observable_reader.hpp"

namespace ecotone {

class OutcomeWatch final : public Observer {
 public:
  /// It looks at the start at once, and then at least every `interval`.
  OutcomeWatch(SimulationCore& simulation, double interval);

  /// After the run has ended.
  void finish();

  /// The first time in each cell, at its offset, or the one for the whole domain. It is infinite
  /// where the outcome has not come.
  [[nodiscard]] const std::vector<double>& times_of(std::size_t outcome) const {
    return records_[outcome].times;
  }

  [[nodiscard]] bool reads_accumulators() const override { return true; }
  void after_step(SimulationCore& simulation) override;
  void after_event(const Event& event, double time, const Fields& before,
                   const Fields& after) override;

 private:
  struct Record {
    const Outcome* outcome;
    bool is_local;
    std::vector<double> times;
    std::vector<std::size_t> waiting;  // The offsets at which it has not come yet.
    /// Each barrier's gap and distance at the last look, for each of those.
    std::vector<std::array<double, 2>> last;
  };
  struct BarrierValues {
    const double* gap;
    const double* beyond;
    const double* distance;
  };

  void look(double time, const Fields& state);
  void look_within_a_smooth_step(double end);
  void update(Record& record, double time);
  [[nodiscard]] std::optional<double> share_of_the_step(bool holds, std::size_t at,
                                                        const std::array<double, 2>* last,
                                                        double dt) const;
  void select_barriers_of(const Record& record);
  [[nodiscard]] bool is_waiting() const;

  SimulationCore& simulation_;
  const Problem& problem_;
  double interval_;
  bool has_noise_;
  bool has_noise_in_each_cell_;
  ObservableReader reader_;
  std::vector<Record> records_;
  std::vector<BarrierValues> barriers_;  // They are those of the record in hand.
  double last_time_ = 0;
};

}  // namespace ecotone
