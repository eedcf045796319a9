#include "simulation/earlier_checkpoints.hpp"

#include "methods/work_model.hpp"

namespace ecotone {
namespace {

double code_of(MethodName method) { return static_cast<int>(method); }

}  // namespace

EarlierCheckpoint::EarlierCheckpoint(Archive& stored, const Problem& problem) : stored_(stored) {
  if (stored.format() == stored_format) return;
  if (stored.has("last_duration")) lists_["hint.last_duration"] = stored_list("last_duration");
  if (problem.has_dense_output()) {
    translate_local();
  } else if (problem.has_fixed_splitting()) {
    lists_["steps"] = {stored_list("fixed_steps").at(0), 0, 0};
    if (!stored.has("chatter")) lists_["chatter"] = {0};
    for (std::size_t i = 0; i < problem.model.species_count(); ++i)
      lists_["peaks"].push_back(stored_list("state.size." + std::to_string(i)).at(1));
  } else {
    translate_grid();
    if (problem.step) lists_.erase("method");
  }
}

std::vector<double> EarlierCheckpoint::stored_list(const std::string& name) {
  std::vector<double> values;
  if (stored_.has(name)) stored_.serialise_list(name, values);
  return values;
}

// The list begins with the steps, the idle ones, the time, the proposal and the method.
void EarlierCheckpoint::translate_local() {
  const std::vector<double> counts = stored_list("local_steps");
  const bool is_restarted =
      format() == 1 ? counts.at(0) == 0 : stored_list("local_switches").at(4) != 0;
  lists_["steps"] = {0, counts.at(0), 0};
  lists_["method"] = {code_of(counts.at(4) != 0 ? MethodName::radau : MethodName::dopri5)};
  lists_["local"] = {counts.at(2), 0, 0, is_restarted ? 1.0 : 0.0};
  lists_["hint.proposal"] = {counts.at(3), 0};
}

// Format 1 knew of the splitting alone.
void EarlierCheckpoint::translate_grid() {
  if (format() == 1) {
    const std::vector<double> counts = stored_list("automatic_steps");
    lists_["steps"] = {counts.at(0), 0, 0};
    lists_["method"] = {code_of(MethodName::strang)};
    lists_["hint.proposal"] = {counts.at(1), 0};
    return;
  }
  for (const std::string_view scheme : scheme_names)
    lists_["steps"].push_back(stored_list("scheme." + std::string(scheme)).at(0));
  const std::vector<double> order = stored_list("order");
  const std::array methods{MethodName::strang,
                           order.empty() || order[0] != 0 ? MethodName::rock : MethodName::legendre,
                           MethodName::esdirk};
  lists_["method"] = {code_of(methods.at(static_cast<std::size_t>(stored_list("scheme").at(0))))};
  lists_["hint.proposal"] = stored_list("proposal");
  lists_["peaks"] = stored_list("budget.peaks");
  const std::vector<double> budget = stored_list("budget");
  lists_["hint.norm"] = {std::next(budget.begin()), budget.end()};
  if (const std::vector<double> clock = stored_list("unsplit"); !clock.empty())
    lists_["unsplit"] = {clock.at(0), clock.at(1), clock.at(2), clock.at(5)};
}

void EarlierCheckpoint::serialise_list(const std::string& name, std::vector<double>& values) {
  if (const auto found = lists_.find(name); found != lists_.end()) {
    values = found->second;
  } else {
    stored_.serialise_list(name, values);
  }
}

}  // namespace ecotone
