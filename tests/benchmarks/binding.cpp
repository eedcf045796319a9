// The median microseconds of Simulation::set_parameter. Arguments: CASE PARAMETER VALUE [KEY=VALUE
// ...]
#include <ecotone/study/simulation.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <string>
#include <vector>

int main(int count, char** arguments) {
  const std::vector<std::string> words(arguments + 1, arguments + count);
  const ecotone::Case the_case = ecotone::Case::load(words.at(0), {words.begin() + 3, words.end()});
  ecotone::Simulation simulation(the_case, 1);
  simulation.advance_to(1);
  std::vector<double> microseconds;
  for (int turn = 0; turn < 201; ++turn) {
    const auto start = std::chrono::steady_clock::now();
    simulation.set_parameter(words.at(1), std::stod(words.at(2)) * (1 + 1e-4 * turn));
    const std::chrono::duration<double, std::micro> taken =
        std::chrono::steady_clock::now() - start;
    microseconds.push_back(taken.count());
    simulation.advance_to(simulation.time() + 0.01);
  }
  std::nth_element(microseconds.begin(), microseconds.begin() + 100, microseconds.end());
  std::printf("%.1f\n", microseconds[100]);
}
