#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace ecotone {

/// Messages between the processes that share a job. Rank 0 leads. One thread uses it.
class Communicator {
 public:
  using Bytes = std::vector<std::uint8_t>;

  struct Message {
    int sender;
    Bytes bytes;
  };

  virtual ~Communicator() = default;

  [[nodiscard]] virtual int ranks() const = 0;

  /// Those on this machine, which share its memory.
  [[nodiscard]] virtual int local_ranks() const = 0;

  /// Those of them that may run on the same cores as this one.
  [[nodiscard]] virtual int ranks_on_these_cores() const = 0;

  virtual void send(int rank, const Bytes& bytes) = 0;

  /// Does not wait.
  virtual std::optional<Message> receive() = 0;
};

}  // namespace ecotone
