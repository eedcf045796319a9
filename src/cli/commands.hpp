// What each command does once its flags are read. Each returns the exit status.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "case/variation.hpp"
#include "ecotone/case/case.hpp"

namespace ecotone {

inline constexpr int bad_input = 2;
inline constexpr int numerics_failed = 3;
inline constexpr int file_failed = 4;

class Followers;
struct StoredStudy;

struct Arguments {
  std::string program;             ///< It is spelt as it was typed.
  std::vector<std::string> words;  ///< All that follows the program, from the command's name on.
  std::string case_name;
  std::vector<std::string> overrides;
  std::vector<std::string> variations;
  std::vector<std::string> keys;
  std::string data_file;
  std::string error_kind;
  std::string of;
  std::string fit_folder;
  std::string scenario;
  std::string table_file;
  std::optional<double> runs;
  std::optional<double> member;
  bool is_for_sobol = false;
  std::size_t starts = 0;
  bool has_profiles = false;
  std::string directory;
  std::string new_name;
  std::string file;
  std::string time_unit;
  std::string on;
  std::string level;
  std::optional<double> after;
  std::optional<double> until;
  std::optional<double> date;
  std::optional<double> accuracy;
  std::size_t count = 1;
  int threads = 0;
  bool follows = false;
  bool keeps_fields = false;
  std::optional<int> depth;
  bool is_spatial = false;
  bool measures_exponent = false;
  bool plots = false;
  bool force = false;
  bool quiet = false;
  bool json = false;
};

/// Prints its warnings.
Case load_case(const Arguments& arguments);
/// Those of the command line, or else `defaults`.
std::vector<Variation> variations_of(const Arguments& arguments,
                                     const std::vector<Variation>& defaults);

/// The same for an analysis, with the case's own as the defaults.
std::vector<Variation> ranges_of(const Arguments& arguments);

/// Each word may list several, between commas.
std::vector<std::string> keys_among(const std::vector<std::string>& words);

/// The last lines of a summary, for a command that saves `what` only on request.
std::string where_saved(const Arguments& arguments, std::string_view what);

/// A count that was typed after `flag`. Throws an InputError unless it is whole, and at least 1.
std::optional<std::size_t> count_after(std::string_view flag, std::optional<double> number);

int run_command(const Arguments& arguments);
int resume_command(const Arguments& arguments);
int resume_sweep_command(const StoredStudy& stored, const Arguments& arguments,
                         Followers& followers);
int fit_command(const Arguments& arguments);
int resume_fit_command(const StoredStudy& stored, const Arguments& arguments, Followers& followers);
int sensitivity_command(const Arguments& arguments);
int ensemble_command(const Arguments& arguments);
int sobol_command(const Arguments& arguments);
int resume_ensemble_command(const StoredStudy& stored, const Arguments& arguments,
                            Followers& followers);
int new_command(const Arguments& arguments);
int schema_command(const Arguments& arguments);
int list_command(const Arguments& arguments);
int show_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int section_command(const Arguments& arguments);
int lyapunov_command(const Arguments& arguments);
int verify_command(const Arguments& arguments);
int sweep_command(const Arguments& arguments);
int equilibria_command(const Arguments& arguments);
int dispersion_command(const Arguments& arguments);
int continue_command(const Arguments& arguments);
int amplitude_command(const Arguments& arguments);
int persistence_command(const Arguments& arguments);
int export_command(const Arguments& arguments);
int measure_command(const Arguments& arguments);

}  // namespace ecotone
