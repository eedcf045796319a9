// A case in memory, which is solved again and again for other values, with derivatives. It is read
// once, and again only for values that cannot be bound.
#pragma once

#include "case/binder.hpp"
#include "case/keyed_case.hpp"
#include "problem/derivatives.hpp"
#include "simulation/observable_reader.hpp"

namespace ecotone {

struct SolverRequest {
  std::vector<std::string> given;        ///< Each solution gets a value for these keys.
  std::vector<std::string> derivatives;  ///< These keys need not be given.
  std::vector<ObservableRequest> observables;
};

/// Hears of the steps so far, after each. It may throw.
using StepListener = std::function<void(std::int64_t steps, double fraction_done)>;

/// One thread at a time. The same values give the same solution, whatever was solved before.
class Solver {
 public:
  struct Ending {
    const Event* event = nullptr;  ///< It has ended the run before the last date.
    double date = 0;
    std::int64_t steps = 0;
    Findings findings{};
  };

  /// The case has its cells. Throws an InputError for a key that it cannot have.
  Solver(const Case& the_case, SolverRequest request, int threads);

  /// Throws an InputError for values that the case cannot take, or a derivative that it has not.
  void set(std::span<const double> values);
  /// The same for a member of an ensemble, which has its own seed. Unless the request has
  /// observables, it has the case's outputs and outcomes.
  void set_member(std::span<const double> values, std::uint64_t seed);
  /// Starts a run of `problem()`. Throws an InputError where the values make the start impossible.
  void start(std::optional<SimulationCore>& simulation) const;
  /// Calls `visit(index)` at each of the rising `dates`, once the values are set.
  Ending solve(std::span<const double> dates, const std::function<void(std::size_t)>& visit,
               const StepListener& listener);

  /// It has the accumulators and the derivatives as more species.
  [[nodiscard]] const Problem& problem() const { return prepared_->contents.problem; }
  [[nodiscard]] const CaseContents& contents() const { return prepared_->contents; }
  /// The parameters that stand for the given keys, if each can be bound.
  [[nodiscard]] std::optional<std::vector<std::string>> bound_parameters() const;
  /// It grows whenever the case is read again.
  [[nodiscard]] std::size_t readings() const { return readings_; }

  /// These serve within `visit`. Column 0 has the values, and each later one a derivative over its
  /// `unit`.
  [[nodiscard]] std::size_t columns() const { return units_.size(); }
  /// It is NaN at the very time of an event that moves.
  [[nodiscard]] double unit(std::size_t column) const { return units_[column]; }
  [[nodiscard]] const ObservableReader& observables() const { return prepared_->reader; }
  [[nodiscard]] const Fields& state() const { return *state_; }
  /// Where the state has that of a typed variable. One that is algebraic has only its values there.
  [[nodiscard]] std::size_t field_of(std::size_t variable, std::size_t column) const;

 private:
  struct Prepared {
    Prepared(CaseContents read, int threads)
        : contents(std::move(read)), reader(contents.problem, threads) {}

    CaseContents contents;
    ObservableReader reader;
    bool can_bind = false;
    std::vector<std::optional<Binder>>
        binders{};  // Each given key has one, unless it cannot be bound.
  };

  bool bind(std::span<const double> values);
  [[nodiscard]] CaseContents read() const;
  void read_again();
  [[nodiscard]] std::size_t index_of(const std::string& key) const;
  [[nodiscard]] Differentiation differentiation_by(const std::string& key,
                                                   const CaseContents& contents) const;
  [[nodiscard]] std::shared_ptr<const NearbyReadings> readings_around(std::size_t index,
                                                                      const Problem& own,
                                                                      double size) const;
  void set_units(double time);

  SolverRequest request_;
  std::vector<std::string> keys_;  // The given ones, and then the other derivatives.
  KeyedCase case_;
  int threads_;
  std::vector<double> values_;
  std::optional<std::uint64_t> seed_;  // Only a member has one.
  std::vector<double> changes_;
  std::vector<double> units_;
  std::unique_ptr<Prepared> prepared_;
  std::size_t readings_ = 0;
  const Fields* state_ = nullptr;
};

}  // namespace ecotone
