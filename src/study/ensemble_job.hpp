#pragma once

#include "forecast/members.hpp"
#include "study/job.hpp"

namespace ecotone {

/// Each of its runs is a block of members in one variant, and the variant changes fastest.
class EnsembleJob final : public Job {
 public:
  explicit EnsembleJob(std::shared_ptr<const Members> members) : members_(std::move(members)) {}

  static Block block_in(const Json& result);

  [[nodiscard]] const Case& base() const override { return members_->design().base(); }
  [[nodiscard]] Json record() const override { return members_->design().plan().record(); }
  [[nodiscard]] std::size_t size() const override {
    return members_->blocks() * members_->design().variants().size();
  }
  [[nodiscard]] double task_memory() const override;
  void perform(const Task& task) const override;

 private:
  std::shared_ptr<const Members> members_;
};

}  // namespace ecotone
