#include "study/ensemble_job.hpp"

#include <cstring>

namespace ecotone {
namespace {

Json as_bytes(const std::vector<double>& numbers) {
  const auto* first = reinterpret_cast<const std::uint8_t*>(numbers.data());
  return Json::binary({first, first + numbers.size() * sizeof(double)});
}

std::vector<double> as_numbers(const Json& json) {
  const Json::binary_t& bytes = json.get_binary();
  std::vector<double> numbers(bytes.size() / sizeof(double));
  if (!bytes.empty()) std::memcpy(numbers.data(), bytes.data(), bytes.size());
  return numbers;
}

}  // namespace

Block EnsembleJob::block_in(const Json& result) {
  return {as_numbers(result[0]), result[1], as_numbers(result[2])};
}

// A block is copied twice on its way to the leader.
double EnsembleJob::task_memory() const {
  const Problem& problem = base().contents().problem;
  const std::size_t numbers = members_->map_count() * problem.grid.cells() +
                              members_->block_size() * members_->columns().size();
  return integrator_memory(problem) + 3 * static_cast<double>(numbers) * sizeof(double);
}

void EnsembleJob::perform(const Task& task) const {
  const std::size_t run = task.runs.front();
  const std::size_t variants = members_->design().variants().size();
  std::optional<Block> block =
      members_->run(run / variants, run % variants, task.threads, task.may_go_on);
  if (!block) return;
  Json result = Json::array();
  result.push_back(as_bytes(block->numbers));
  result.push_back(block->failures);
  result.push_back(as_bytes(block->maps));
  block.reset();
  task.report(run, std::move(result));
}

}  // namespace ecotone
