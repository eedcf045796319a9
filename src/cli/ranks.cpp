#include "cli/ranks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <climits>
#include <cstdlib>
#include <filesystem>

#include "cli/signals.hpp"
#include "ecotone/support/errors.hpp"
#include "support/checksum.hpp"
#include "support/machine.hpp"
#include "support/operating_system.hpp"
#include "support/text.hpp"

#ifdef ECOTONE_HAS_MPI
#include <mpi.h>

#include "output/records.hpp"
#endif

namespace ecotone {
namespace {

// As the launcher tells it, since to start MPI takes longer than many a run.
int launched_ranks() {
  const char* count = std::getenv("OMPI_COMM_WORLD_SIZE");
  if (count == nullptr) count = std::getenv("PMI_SIZE");
  if (count == nullptr && std::getenv("PMIX_RANK") != nullptr)
    count = std::getenv("SLURM_STEP_NUM_TASKS");
  return count != nullptr ? static_cast<int>(to_number(count).value_or(1)) : 1;
}

std::string setting_of_ranks() {
  const char* setting = std::getenv("ECOTONE_RANKS");
  std::string wanted = setting != nullptr ? setting : "";
  if (wanted.empty() || wanted == "alone" || wanted == "together") return wanted;
  throw InputError(
      fmt::format("ECOTONE_RANKS is '{}'; unset it, or use alone or together", wanted));
}

// Ranks that run a script are a farm of separate jobs, and may each start this program many times.
// Open MPI 4 gives the name of what it started, and Open MPI 5 the path as it was typed.
bool is_one_of_several(const Arguments& arguments) {
  const std::string wanted = setting_of_ranks();
  if (launched_ranks() <= 1 || wanted == "alone") return false;
  const char* launched = std::getenv("OMPI_COMMAND");
  return wanted == "together" || launched == nullptr ||
         std::filesystem::path(launched).filename() ==
             std::filesystem::path(arguments.program).filename();
}

// Other launchers do not say what they started, but a script has been given a rank too.
bool is_within_a_script() {
  return setting_of_ranks() != "together" &&
         (parent_has_variable("PMI_RANK") || parent_has_variable("PMIX_RANK"));
}

int work_alone(const std::function<int(Followers&)>& lead) {
  Followers none(nullptr);
  return lead(none);
}

#ifdef ECOTONE_HAS_MPI

class MpiCommunicator final : public Communicator {
 public:
  MpiCommunicator() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks_);
    if (ranks_ != launched_ranks()) {
      MPI_Finalize();
      throw InputError(
          fmt::format("{} ranks were started, but they cannot reach each other; use the mpirun of "
                      "the MPI that Ecotone was built with, or set ECOTONE_RANKS=alone",
                      launched_ranks()));
    }
    MPI_Comm machine{};
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &local_ranks_);
    MPI_Comm neighbours{};
    MPI_Comm_split(machine, allowed_cores().front(), 0, &neighbours);
    MPI_Comm_size(neighbours, &ranks_on_these_cores_);
    MPI_Comm_free(&neighbours);
    MPI_Comm_free(&machine);
  }

  ~MpiCommunicator() override { MPI_Finalize(); }

  MpiCommunicator(const MpiCommunicator&) = delete;
  MpiCommunicator& operator=(const MpiCommunicator&) = delete;

  [[nodiscard]] bool leads() const { return rank_ == 0; }
  [[nodiscard]] int ranks() const override { return ranks_; }
  [[nodiscard]] int local_ranks() const override { return local_ranks_; }
  [[nodiscard]] int ranks_on_these_cores() const override { return ranks_on_these_cores_; }

  // Every rank must call it.
  static int least_of_all(int own) {
    int least = own;
    MPI_Allreduce(&own, &least, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    return least;
  }

  void send(int rank, const Bytes& bytes) override {
    if (bytes.size() > INT_MAX)
      throw InputError(
          "the maps exceed 2 GB, which is too much to send to other ranks; crop or coarsen them");
    MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, 0, MPI_COMM_WORLD);
  }

  std::optional<Message> receive() override {
    int has_come = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &has_come, &status);
    if (has_come == 0) return std::nullopt;
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Message letter{status.MPI_SOURCE, Bytes(size)};
    MPI_Recv(letter.bytes.data(), size, MPI_BYTE, letter.sender, 0, MPI_COMM_WORLD, &status);
    return letter;
  }

 private:
  int rank_ = 0;
  int ranks_ = 1;
  int local_ranks_ = 1;
  int ranks_on_these_cores_ = 1;
};

// Every rank must call it. One with an empty text agrees with any.
bool all_agree_on(const std::string& text) {
  const auto mark = static_cast<int>(checksum(text) >> 1U);
  const int least = MpiCommunicator::least_of_all(text.empty() ? INT_MAX : mark);
  const int most = -MpiCommunicator::least_of_all(text.empty() ? INT_MAX : -mark);
  return most <= least;
}

// It is empty where this rank sees no such file.
std::string place_of(const std::string& name) {
  std::error_code ignored;
  return std::filesystem::canonical(name, ignored).string();
}

// Ranks may differ in their threads and in what they print, and need not see the leader's files.
// But one name for different files, in different working folders, is different work.
bool can_share_their_work(const Arguments& arguments) {
  const std::string work = to_text(Json::array({arguments.words.front(),
                                                arguments.case_name,
                                                arguments.overrides,
                                                arguments.variations,
                                                arguments.directory,
                                                arguments.follows,
                                                arguments.keeps_fields,
                                                arguments.table_file,
                                                arguments.data_file,
                                                arguments.error_kind,
                                                arguments.keys,
                                                arguments.starts,
                                                arguments.has_profiles,
                                                arguments.of,
                                                arguments.is_for_sobol,
                                                arguments.fit_folder,
                                                arguments.scenario,
                                                arguments.runs.value_or(NAN),
                                                arguments.member.value_or(NAN),
                                                arguments.until.value_or(NAN)}));
  const std::string& input =
      arguments.case_name.empty() ? arguments.directory : arguments.case_name;
  return all_agree_on(work) &&
         all_agree_on(setting_of_ranks() == "together" ? "" : place_of(input));
}

int share_among_ranks(const Arguments& arguments, const std::function<int(Followers&)>& lead) {
  const auto own_instructions = static_cast<int>(chosen_instruction_set());
  MpiCommunicator communicator;
  if (!can_share_their_work(arguments)) return work_alone(lead);
  // Instruction sets differ in round-off, so all take one that all have.
  const InstructionSet common{MpiCommunicator::least_of_all(own_instructions)};
  setenv("ECOTONE_INSTRUCTIONS", std::string(name_of(common)).c_str(), 1);
  if (communicator.leads()) {
    Followers followers(&communicator);
    return lead(followers);
  }
  catch_signals();  // The leader says when to stop.
  follow_the_leader(communicator, arguments.threads);
  return 0;
}

bool repeats_the_first_rank(const Arguments& arguments) {
  const MpiCommunicator communicator;
  return all_agree_on(fmt::format("{}\n{}", place_of("."), fmt::join(arguments.words, "\n"))) &&
         !communicator.leads();
}

#else

int share_among_ranks(const Arguments& /*arguments*/,
                      const std::function<int(Followers&)>& /*lead*/) {
  throw InputError(
      "this build has no MPI, so its ranks cannot share work; start it without mpirun, or build it "
      "with tools/build -DECOTONE_WITH_MPI=ON. If each rank has work of its own, set "
      "ECOTONE_RANKS=alone");
}

// Only Open MPI says whether all ranks have one command line.
bool repeats_the_first_rank(const Arguments& /*arguments*/) {
  const auto is = [](const char* name, std::string_view value) {
    return std::getenv(name) != nullptr && std::getenv(name) == value;
  };
  return is("OMPI_NUM_APP_CTX", "1") && !is("OMPI_COMM_WORLD_RANK", "0");
}

#endif

}  // namespace

int lead_or_follow(const Arguments& arguments, const std::function<int(Followers&)>& lead) {
  return is_one_of_several(arguments) ? share_among_ranks(arguments, lead) : work_alone(lead);
}

bool is_left_to_the_first_rank(const Arguments& arguments) {
  const bool writes =
      arguments.plots || !(arguments.directory + arguments.new_name + arguments.file).empty();
  return writes && is_one_of_several(arguments) && !is_within_a_script() &&
         repeats_the_first_rank(arguments);
}

void refuse_several_ranks(const Followers& followers) {
  if (followers.communicator() == nullptr) return;
  throw InputError(
      fmt::format("a single run cannot be split among {} ranks, as a sweep can; start it without "
                  "mpirun, and it uses all the cores of one machine",
                  followers.communicator()->ranks()));
}

}  // namespace ecotone
