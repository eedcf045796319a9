#include <algorithm>
#include <bit>
#include <cmath>

#include "dispersal/given_values.hpp"
#include "ensemble/batch_methods.hpp"
#include "methods/splitting.hpp"
#include "reaction/reaction_formulas.hpp"
#include "simulation/solution_watch.hpp"
#include "simulation/step_audit.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

struct LaneReactions {
  LaneReactions(const Model& model, RungeKutta method)
      : count(model.variables.size()),
        formulas(model, tableau_of(method)),
        kernel(formulas.compile_step(false)),
        values(model.bound_parameters()) {}

  std::size_t count;
  ReactionFormulas formulas;
  Kernel kernel;
  SymbolValues values;
};

class FixedBatch {
 public:
  explicit FixedBatch(const Batch& batch)
      : batch_(batch),
        start_(batch),
        size_(start_.cells * start_.width),
        loops_(vector_loops_for(chosen_instruction_set())),
        plain_(start_.unperturbed, batch.problems.front().method),
        perturbed_(start_.model, batch.problems.front().method),
        copy_(start_.state.layout(), 2 * start_.species),
        scratch_(2 * size_),
        traces_(batch.problems.size(), Trace{}),
        peaks_(start_.species * start_.width),
        growth_(start_.width),
        halves_(copy_.layout(), start_.species),
        audit_(batch.problems.front()),
        lane_(Layout(batch.problems.front().grid), 2 * start_.species) {}

  Traces run() {
    constexpr std::size_t looks = 17;
    constexpr std::size_t steps_between_audits = 401;
    const double step = batch_.problems.front().step.value_or(0);
    const auto every = static_cast<std::size_t>(std::round(batch_.interval / step));
    record(start_.state, 0);
    factorise(step / damped_parts, 1);
    for (int part = 0; part < damped_parts; ++part) {
      react(perturbed_, start_.state, part * step / damped_parts, step / damped_parts);
      diffuse(start_.state);
    }
    factorise(step, 2);
    double pending = 0;
    for (std::size_t done = 1;; ++done) {
      const double time = static_cast<double>(done) * step;
      if (const std::size_t row = done / every; done % every == 0) {
        react(plain_, copy_, time - pending, pending);
        record(copy_, static_cast<double>(row) * batch_.interval);
        if (start_.cells > 1 && row % (batch_.rows / looks + 1) == 0) look_at_profiles(time);
        if (row == batch_.rows) return std::move(traces_);
      }
      if (std::has_single_bit(done) || done % steps_between_audits == 0) audit(done, time, step);
      if (done % 256 == 0 && !may_go_on(time)) return Traces(traces_.size());
      const bool is_resting = time < batch_.growth_from;
      react(is_resting ? plain_ : perturbed_, start_.state, time - pending, pending + step / 2);
      diffuse(is_resting ? copy_ : start_.state);
      pending = step / 2;
    }
  }

 private:
  [[nodiscard]] bool may_go_on(double time) const {
    return std::any_of(traces_.begin(), traces_.end(),
                       [](const auto& t) { return t.has_value(); }) &&
           batch_.may_go_on(time / batch_.problems.front().end);
  }

  void factorise(double dt, double ratio) {
    lines_.assign(batch_.problems.front().grid.axes.size() * start_.species, {});
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      for (std::size_t lane = 0; lane < batch_.problems.size(); ++lane) {
        const Problem& problem = batch_.problems[lane];
        const Movement& movement = problem.movements[i];
        if (movement.diffusion == 0) continue;
        const double c = movement.diffusion * dt / std::pow(problem.grid.axes[0].spacing(), 2);
        LineStep step;
        step.factorise(start_.cells, movement.ends[0], c / ratio, c);
        lines_[i].set_lane(lane, step, ratio);
        for (const Faces& faces : open_faces(problem, movement)) {
          if (!faces.boundary_of(movement).has_value()) continue;
          GivenValues value(problem, problem.model, movement, i, faces);
          value.evaluate(0, 0, problem.model.bound_parameters());
          lines_[i].boundary[faces.side][lane] = value.at(0).front();
        }
      }
    }
  }

  // A lane whose reactions err at this step is left to an integrator of its own, which will say so.
  void audit(std::size_t steps, double time, double step) {
    SymbolArrays halfway = inputs_;
    halfway.set_each(start_.unperturbed.state(), halves_.starts());
    react(plain_, halves_, time, step / 2);
    react(plain_, halves_, time + step / 2, step / 2, &halfway);
    react(plain_, copy_, time, step);
    for (std::size_t i = 0; i < start_.species; ++i) {
      for (std::size_t lane = 0; lane < traces_.size(); ++lane) {
        const double floor = start_.model.variables[i].is_signed ? 1 : signed_error_floor;
        double size = floor * peaks_[i * start_.width + lane] + tiny;
        StepError own;
        for (std::size_t at = lane; at < size_; at += start_.width) {
          size = std::max(size, std::abs(halves_[i][at]));
          own.error = std::max(own.error, std::abs(copy_[i][at] - halves_[i][at]));
          own.change = std::max(own.change, std::abs(start_.state[i][at] - halves_[i][at]));
        }
        own = {own.error / size, own.change / size};
        if (own.error > audit_.allowed(own, static_cast<std::int64_t>(steps)))
          traces_[lane].reset();
      }
    }
  }

  void look_at_profiles(double time) {
    for (std::size_t lane = 0; lane < traces_.size(); ++lane) {
      std::optional<Trace>& trace = traces_[lane];
      if (!trace) continue;
      for (std::size_t i = 0; i < lane_.count(); ++i) {
        for (std::size_t cell = 0; cell < start_.cells; ++cell)
          lane_[i][cell] = start_.state[i][cell * start_.width + lane];
      }
      if (time > batch_.growth_from && lies_in_empty_habitat(lane_, start_.model, start_.species))
        trace->last_invasion = time;
    }
  }

  void react(LaneReactions& reactions, Fields& to, double time, double dt,
             const SymbolArrays* from = nullptr) {
    const ReactionFormulas::Symbols& symbols = reactions.formulas.symbols();
    reactions.values.set_each(symbols.times, std::array{time, time + dt / 2, time + dt});
    reactions.values.set(symbols.dt, dt);
    reactions.kernel.bind(reactions.values);
    outputs_.clear();
    for (std::size_t i = 0; i < reactions.count; ++i) outputs_.push_back(to[i]);
    reactions.kernel.run(from != nullptr ? *from : inputs_, 0, size_, outputs_);
    for (std::size_t i = 0; i < start_.species; ++i) inspect(to[i], i);
  }

  void inspect(const double* values, std::size_t species) {
    const Variable& variable = start_.model.variables[species];
    const std::uint64_t mask = ~std::uint64_t{0} >> (variable.is_signed ? 1U : 0U);
    if (loops_.greatest_bits(values, size_, 1, 0, mask) < std::bit_cast<std::uint64_t>(HUGE_VAL))
      return;
    for (std::size_t lane = 0; lane < traces_.size(); ++lane) {
      const double allowance = density_round_off * peaks_[species * start_.width + lane];
      for (std::size_t at = lane; at < size_ && traces_[lane]; at += start_.width) {
        if (!is_possible(variable, values[at] + allowance)) traces_[lane].reset();
      }
    }
  }

  // The copy's perturbation is zero, and stands in while the real one rests.
  void diffuse(Fields& perturbation) {
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      if (lines_[i].carry.empty()) continue;
      loops_.step_lanes(lines_[i], {start_.state[i], perturbation[start_.species + i]},
                        scratch_.data());
    }
  }

  void record(const Fields& fields, double time) {
    const std::size_t width = start_.width;
    sums_.assign((start_.species + 1) * width, 0);
    double* squares = &sums_[start_.species * width];
    for (std::size_t i = 0; i < start_.species; ++i) {
      for (std::size_t lane = 0; lane < width; lane += LaneLines::width) {
        loops_.sum_lanes({fields[i] + lane, start_.state[start_.species + i] + lane}, start_.cells,
                         {&sums_[i * width + lane], squares + lane, &peaks_[i * width + lane]});
      }
    }
    std::vector<double> totals(start_.species);
    for (std::size_t lane = 0; lane < traces_.size(); ++lane) {
      std::optional<Trace>& trace = traces_[lane];
      if (!std::isnormal(squares[lane])) trace.reset();
      if (!trace) continue;
      for (std::size_t i = 0; i < totals.size(); ++i)
        totals[i] = sums_[i * width + lane] * batch_.problems[lane].grid.cell_volume();
      trace->totals.add(time, totals);
      trace->steps = time / batch_.problems[lane].step.value_or(1);
      const double growth = std::log(squares[lane]) / 2;
      trace->growth.add(time, {growth_[lane] + growth});
      if (std::abs(growth) > 20) rescale(lane, growth);
    }
  }

  void rescale(std::size_t lane, double growth) {
    growth_[lane] += growth;
    const double factor = std::exp(-growth);
    for (std::size_t i = start_.species; i < 2 * start_.species; ++i) {
      for (std::size_t at = lane; at < size_; at += start_.width) start_.state[i][at] *= factor;
    }
  }

  const Batch& batch_;
  BatchStart start_;  // Its state is stepped in place.
  std::size_t size_;
  const VectorLoops& loops_;
  LaneReactions plain_;
  LaneReactions perturbed_;
  Fields copy_;
  AlignedArray scratch_;
  std::vector<LaneLines> lines_;  // They are kept by species.
  SymbolArrays inputs_ = start_.arrays();
  std::vector<double*> outputs_;
  Traces traces_;
  std::vector<double> sums_;
  std::vector<double> peaks_;
  std::vector<double> growth_;  // So much growth has been scaled away.
  Fields halves_;
  StepAudit audit_;
  Fields lane_;
};

}  // namespace

Traces run_with_fixed_steps(const Batch& batch) { return FixedBatch(batch).run(); }

}  // namespace ecotone
