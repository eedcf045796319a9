#include "cli/ranks.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "cli/signals.hpp"
#include "ecotone/support/errors.hpp"
#include "support/machine.hpp"
#include "support/text.hpp"

#ifdef ECOTONE_HAS_MPI
#include <mpi.h>
#endif

namespace ecotone {
namespace {

// As the launcher tells it, since to start MPI takes longer than many a run.
int launched_ranks() {
  const bool has_pmix = std::getenv("PMIX_RANK") != nullptr;
  for (const char* name :
       {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", has_pmix ? "SLURM_STEP_NUM_TASKS" : "PMI_SIZE"}) {
    if (const char* count = std::getenv(name))
      return static_cast<int>(to_number(count).value_or(1));
  }
  return 1;
}

#ifdef ECOTONE_HAS_MPI

class MpiPost final : public Post {
 public:
  MpiPost() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks_);
    MPI_Comm machine{};
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &local_ranks_);
    MPI_Comm_free(&machine);

    // Instruction sets differ in round-off, so all take one that all have.
    const auto own = static_cast<int>(supported_instruction_sets().back());
    int common = own;
    MPI_Allreduce(&own, &common, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    setenv("ECOTONE_INSTRUCTIONS", std::string(name_of(InstructionSet{common})).c_str(), 0);
  }

  ~MpiPost() override { MPI_Finalize(); }

  MpiPost(const MpiPost&) = delete;
  MpiPost& operator=(const MpiPost&) = delete;

  [[nodiscard]] bool leads() const { return rank_ == 0; }
  [[nodiscard]] int ranks() const override { return ranks_; }
  [[nodiscard]] int local_ranks() const override { return local_ranks_; }

  void send(int rank, const Bytes& bytes) override {
    MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, 0, MPI_COMM_WORLD);
  }

  std::optional<Letter> receive() override {
    int has_come = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &has_come, &status);
    if (has_come == 0) return std::nullopt;
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Letter letter{status.MPI_SOURCE, Bytes(size)};
    MPI_Recv(letter.bytes.data(), size, MPI_BYTE, letter.sender, 0, MPI_COMM_WORLD, &status);
    return letter;
  }

 private:
  int rank_ = 0;
  int ranks_ = 1;
  int local_ranks_ = 1;
};

int share_among_ranks(int threads, const std::function<int(Followers&)>& lead) {
  MpiPost post;
  if (post.ranks() != launched_ranks()) {
    throw InputError(
        fmt::format("{} ranks were started, but they cannot reach each other; use the mpirun of "
                    "the MPI that Ecotone was built with",
                    launched_ranks()));
  }
  if (post.leads()) {
    Followers followers(&post);
    return lead(followers);
  }
  catch_signals();  // the leader says when to stop
  follow_sweep(post, threads);
  return 0;
}

#else

int share_among_ranks(int /*threads*/, const std::function<int(Followers&)>& /*lead*/) {
  throw InputError(
      "this build has no MPI, so its ranks cannot share work; start it without mpirun, or build it "
      "with tools/build -DECOTONE_WITH_MPI=ON");
}

#endif

}  // namespace

int lead_or_follow(int threads, const std::function<int(Followers&)>& lead) {
  if (launched_ranks() > 1) return share_among_ranks(threads, lead);
  Followers none(nullptr);
  return lead(none);
}

void refuse_several_ranks(const Followers& followers) {
  if (followers.post() == nullptr) return;
  throw InputError(
      fmt::format("a single run cannot be split among {} ranks, as a sweep can; start it without "
                  "mpirun, and it uses all the cores of one machine",
                  followers.post()->ranks()));
}

}  // namespace ecotone
