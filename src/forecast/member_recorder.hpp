#pragma once

#include "forecast/design.hpp"
#include "simulation/outcome_watch.hpp"

namespace ecotone {

/// A part of a Block.
struct RecorderTarget {
  double* numbers;  ///< Column c of the k-th run goes to numbers[c*stride + k].
  std::size_t stride;
  std::vector<double>& maps;
};

/// Keeps the RunColumns and the maps of one run, or of several that lie side by side. A run that an
/// event stops keeps its last values from then on.
class MemberRecorder final : public Observer {
 public:
  /// It joins the simulation, which is at its start. With `has_only_outputs`, those are all the
  /// quantities.
  MemberRecorder(SimulationCore& simulation, const RunColumns& columns,
                 const std::vector<Probe>& probes, RecorderTarget target, bool has_only_outputs);

  /// After the run has ended.
  void finish();
  /// After it has failed. An outcome that has not come by then stays unknown, as NaN.
  void keep_the_outcomes_so_far() { record_outcomes(NAN); }

  [[nodiscard]] double next_time() const override { return std::min(next_row(), next_map()); }
  [[nodiscard]] bool reads_accumulators() const override { return true; }
  void observe(double time, Fields& fields) override;
  void observe_the_stop(double time, Fields& fields) override;

 private:
  [[nodiscard]] double next_row() const;
  [[nodiscard]] double next_map() const;
  [[nodiscard]] const double* field_of(const Fields& fields, std::size_t variable) const;
  /// A value for each lane, or that of a run without lanes.
  void put(std::size_t column, const double* values) const;
  void put(std::size_t column, double value) const;
  void record_row(double time, const Fields& fields);
  void record_map(const Fields& fields);
  void record_outcomes(double never);
  void record_shares(std::size_t quantity, const std::vector<double>& times) const;

  SimulationCore& simulation_;
  const Problem& problem_;
  const RunColumns& columns_;
  const std::vector<Probe>& probes_;
  RecorderTarget target_;
  bool has_lanes_;
  std::size_t variables_;  // So many of the quantities are totals.
  std::size_t field_size_;
  ObservableReader outputs_;
  OutcomeWatch outcomes_;
  std::size_t rows_ = 0;
  std::size_t maps_ = 0;
};

}  // namespace ecotone
