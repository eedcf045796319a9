// Finds when each of [outcomes] first comes true, for the whole domain or in each cell.
//
// It looks after every step, and within a long one. Between two looks a smooth path is taken to be
// straight, and a noisy one may touch a barrier by chance.
#pragma once

#include "simulation/observable_reader.hpp"
#include "tridiagonal/vector_loops.hpp"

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
    /// They cover the cells in which it has not come yet, and some others.
    std::vector<Stretch> waiting;
  };
  /// At the last look, and at this one.
  struct BarrierValues {
    std::array<const double*, 2> gaps;
    std::array<const double*, 2> distances;
    std::array<const double*, 2> beyond;
  };

  /// The reader of the next look. The other one holds the values of the last.
  ObservableReader& next() { return readers_[looks_ % 2]; }
  ObservableReader& last() { return readers_[(looks_ + 1) % 2]; }
  void look(double time, const Fields& state);
  void look_within_a_smooth_step(double end);
  void update(Record& record, double time);
  [[nodiscard]] std::optional<double> share_of_the_step(bool holds, std::size_t at,
                                                        double dt) const;
  [[nodiscard]] bool may_have_come(const double* holds, Stretch cells, double dt) const;
  void select_barriers_of(const Record& record);
  [[nodiscard]] bool is_waiting() const;

  SimulationCore& simulation_;
  const Problem& problem_;
  const VectorLoops& loops_;
  double interval_;
  bool has_noise_;
  bool has_noise_in_each_cell_;
  std::array<ObservableReader, 2> readers_;
  std::size_t looks_ = 0;
  std::vector<Record> records_;
  std::vector<BarrierValues> barriers_;  // They are those of the record in hand.
  double last_time_ = 0;
  double deepest_touch_ = HUGE_VAL;
};

}  // namespace ecotone
