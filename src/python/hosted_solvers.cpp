#include "ecotone/support/errors.hpp"
#include "inference/error_model.hpp"
#include "inference/predictor.hpp"
#include "python/hosted.hpp"

namespace ecotone {
namespace {

// Without space, a step takes little longer than a look at the clock.
StepListener interruptible_for(const Case& the_case) {
  const std::int64_t between_looks = the_case.contents().problem.grid.axes.empty() ? 64 : 1;
  return [between_looks](std::int64_t steps, double /*fraction_done*/) {
    if (steps % between_looks == 0) obey_interruptions();
  };
}

// The observables are the outputs, and then the algebraic variables, whose derivatives are
// formulas.
SolverRequest request_for(const Problem& problem, const Json& request) {
  SolverRequest own{request["given"], request["derivatives"], {}};
  for (const std::string& name : problem.observables.names())
    own.observables.push_back({typed_expression(name, name)});
  for (const Variable& variable : problem.model.variables) {
    if (variable.is_algebraic && !own.derivatives.empty())
      own.observables.push_back(
          {typed_expression(variable.name, variable.name), ObservableRequest::Kind::local});
  }
  return own;
}

class HostedSolver final : public Hosted {
 public:
  HostedSolver(const Case& the_case, const Json& request, int threads)
      : case_(the_case),
        typed_(case_.contents().problem),
        given_(request["given"].size()),
        solver_(the_case, request_for(typed_, request), threads),
        listener_(interruptible_for(the_case)) {}

  Json answer(const Call& call) override {
    solver_.set(call.input.first(given_));
    const Problem& problem = solver_.problem();
    if (problem.grid.columns() != typed_.grid.columns() ||
        problem.grid.rows() != typed_.grid.rows())
      throw InputError(
          "those values change the number of cells, which a model holds; make another Model with "
          "them");
    const std::span<const double> dates = call.input.subspan(given_);
    const std::size_t fields = typed_.grid.cells() + (typed_.grid.axes.empty() ? 0 : 1);
    ECOTONE_ASSERT(call.output.size() ==
                   dates.size() * solver_.columns() *
                       (typed_.model.variables.size() * fields + typed_.observables.wanted.size()));
    next_ = call.output.data();
    const Solver::Ending ending = solver_.solve(
        dates, [this](std::size_t /*date*/) { write_blocks(); }, listener_);
    std::fill(next_, call.output.data() + call.output.size(), NAN);

    Json answer;
    if (ending.event != nullptr) answer["event"] = ending.event->name;
    if (!ending.findings.empty()) add_findings(answer, ending.findings);
    for (const Observable& observable : problem.observables.wanted) {
      if (!observable.obstacle.empty()) answer["obstacles"][observable.name] = observable.obstacle;
    }
    for (std::size_t k = 0; k < problem.grid.axes.size() && problem.grid.axes != typed_.grid.axes;
         ++k)
      answer["centres"][problem.grid.axes[k].name] = problem.grid.axes[k].centres();
    return answer;
  }

 private:
  void write_blocks() {
    const ObservableReader& reader = solver_.observables();
    const std::size_t outputs = typed_.observables.wanted.size();
    const std::size_t species = typed_.model.species_count();
    for (std::size_t column = 0; column < solver_.columns(); ++column) {
      const double unit = solver_.unit(column);
      totals_.clear();
      for (std::size_t i = 0; i < typed_.model.variables.size(); ++i) {
        const bool is_in_the_state = i < species || column == 0;
        if (typed_.grid.axes.empty()) {
          *next_++ = unit * (is_in_the_state ? solver_.state()[solver_.field_of(i, column)][0]
                                             : reader.value(outputs + i - species, column));
        } else {
          write_field(is_in_the_state ? solver_.state()[solver_.field_of(i, column)]
                                      : reader.field(outputs + i - species, column),
                      unit);
        }
      }
      next_ = std::ranges::copy(totals_, next_).out;
      for (std::size_t k = 0; k < outputs; ++k)
        *next_++ = column == 0 || solver_.problem().observables.wanted[k].obstacle.empty()
                       ? unit * reader.value(k, column)
                       : NAN;
    }
  }

  void write_field(const double* field, double unit) {
    const Problem& problem = solver_.problem();
    const Layout& layout = solver_.state().layout();
    const double* habitat = problem.habitat();
    for (std::size_t row = 0; row < layout.rows; ++row) {
      for (std::size_t at = row * layout.stride; at < row * layout.stride + layout.columns; ++at)
        *next_++ = habitat == nullptr || habitat[at] != 0 ? unit * field[at] : NAN;
    }
    if (!integrand_) integrand_.emplace(layout, 1);
    std::copy_n(field, layout.field_size, (*integrand_)[0]);
    totals_.push_back(unit *
                      integrate(*integrand_, 0, problem.grid, 1, problem.habitat_tiles.get()));
  }

  Case case_;
  const Problem& typed_;
  std::size_t given_;
  Solver solver_;
  StepListener listener_;
  std::optional<Fields> integrand_;
  std::vector<double> totals_;
  double* next_ = nullptr;
};

class HostedLikelihood final : public Hosted {
 public:
  HostedLikelihood(const Case& the_case, const Json& request, int threads)
      : case_(with_data_files(the_case)),
        data_(read_observations(case_)),
        predictor_(case_, data_, request["given"], request["derivatives"], threads),
        listener_(interruptible_for(the_case)) {}

  // At the likeliest spreads, a change in those adds nothing to the gradient.
  Json answer(const Call& call) override {
    const Prediction prediction =
        predictor_.predict(Column::Map(call.input.data(), std::ssize(call.input)), listener_);
    const Misfit misfit =
        misfit_of(data_, prediction.means, likeliest_spreads(data_, prediction.means));
    ECOTONE_ASSERT(std::ssize(call.output) == 1 + prediction.slopes.cols());
    call.output[0] = misfit.impossible ? -HUGE_VAL : misfit.log_likelihood;
    Column::Map(call.output.data() + 1, prediction.slopes.cols()) =
        -(prediction.slopes.transpose() * misfit.residuals.cwiseProduct(misfit.slopes));
    Json answer;
    if (const Findings findings = joined(std::exchange(data_.findings, {}), prediction.findings);
        !findings.empty())
      add_findings(answer, findings);
    return answer;
  }

 private:
  Case case_;
  Observations data_;
  Predictor predictor_;
  StepListener listener_;
};

}  // namespace

std::unique_ptr<Hosted> hosted_solver(const Case& the_case, const Json& request, int threads) {
  return std::make_unique<HostedSolver>(the_case, request, threads);
}

std::unique_ptr<Hosted> hosted_likelihood(const Case& the_case, const Json& request, int threads) {
  return std::make_unique<HostedLikelihood>(the_case, request, threads);
}

}  // namespace ecotone
