#include "operator/cell_inputs.hpp"

#include "problem/sampling.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

std::vector<Lag> lags_in(const Hoisting& hoisting) {
  const Model& model = hoisting.model;
  std::vector<Lag> lags = model.lags;
  Nodes formulas = joined(hoisting.expressions, model.integrands());
  for (const DerivedField& field : model.spatial_derivatives) formulas.push_back(field.operand);
  std::erase_if(lags,
                [&](const Lag& lag) { return !model.graph.depends_on(formulas, {lag.symbol}); });
  return lags;
}

}  // namespace

CellInputs::CellInputs(const Problem& problem, Hoisting hoisting, History* history, int threads)
    : problem_(problem),
      history_(history),
      threads_(threads),
      hoisting_(std::move(hoisting)),
      lags_(lags_in(hoisting_)),
      present_weights_(hoisting_.model.graph.symbols(lags_.size())),
      field_symbols_(joined(model().state(), model().position, model().convolution_symbols())),
      delayed_(Layout(problem.grid), lags_.size()),
      places_(delayed_.layout(), model().position.size()),
      integrals_(problem, hoisting_, threads) {
  ECOTONE_ASSERT(history != nullptr || lags_.empty());
  for (std::size_t i = 0; i < lags_.size(); ++i) {
    field_symbols_.push_back(lags_[i].symbol);
    arrays_.set(lags_[i].symbol, delayed_[i]);
  }
  arrays_.set_each(model().position, places_.starts());
  for (const Total& total : model().totals) values_.set(total.symbol, 0);
  refresh();
  if (model().integrands().empty()) return;
  Graph& graph = hoisting_.model.graph;
  const Nodes outputs = within_habitat(graph, model(), model().integrands());
  integrands_.emplace(graph, Kernel::Signature{field_symbols_, outputs});
}

void CellInputs::refresh() {
  for (const Parameter& parameter : problem_.model.parameters)
    values_.set(parameter.symbol, parameter.value);
  if (places_.count() > 0) sample_into(places_, problem_, hoisting_.place_terms, 0, threads_);
}

void CellInputs::read_cells(const Fields& state, std::size_t moment,
                            const std::vector<std::size_t>* cells) {
  for (std::size_t i = 0; i < state.count(); ++i)
    arrays_.set(model().variables[i].symbol, state[i]);
  values_.set(model().time, times_[moment]);
  if (lags_.empty()) return;
  const std::vector<Lookup> lookups = history_->look_back(lags_, times_);
  const Layout& layout = state.layout();
  for (std::size_t i = 0; i < lags_.size(); ++i) {
    const Lookup& lookup = lookups[i];
    const double* now = state[lags_[i].variable];
    const bool is_signed = model().variables[lags_[i].variable].is_signed;
    const auto look_up = [&, delayed = delayed_[i]](std::size_t at) {
      delayed[at] = delayed_value([&](std::size_t j) { return lookup.weights[moment][j]; },
                                  [&](std::size_t j) { return lookup.slices[j][at]; },
                                  lookup.present, now[at], is_signed);
    };
    values_.set(present_weights_[i], lookup.present);
    if (cells != nullptr) {
      std::ranges::for_each(*cells, look_up);
      continue;
    }
    parallel_for(layout.rows, threads_, [&](std::size_t row, int /*thread*/) {
      for (std::size_t column = 0; column < layout.columns; ++column)
        look_up(layout.offset({column, row}));
    });
  }
}

void CellInputs::read(const Fields& state, std::size_t moment) {
  read_cells(state, moment);
  if (integrands_)
    integrals_.find(*integrands_, arrays_,
                    joined(model().total_symbols(), model().convolution_symbols()), values_);
}

}  // namespace ecotone
