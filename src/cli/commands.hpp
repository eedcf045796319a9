// What each command does once its flags are read. Each returns the exit status.
#pragma once

#include <string>
#include <vector>

namespace ecotone {

struct Arguments {
  std::string program;  ///< as it was typed
  std::string case_name;
  std::vector<std::string> overrides;
  std::string directory;
  int threads = 0;
  bool force = false;
  bool quiet = false;
  bool json = false;
};

int run_command(const Arguments& arguments);
int list_command(const Arguments& arguments);
int show_command(const Arguments& arguments);
int check_command(const Arguments& arguments);

}  // namespace ecotone
