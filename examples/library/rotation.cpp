// Fishes the invasion's prey under a rule that no case file can state: every 50 time units, half of
// it is taken from whichever half of the coast holds more. Later the predators breed more slowly.
#include <ecotone/case/case.hpp>
#include <ecotone/study/simulation.hpp>
#include <ecotone/support/errors.hpp>
#include <iostream>
#include <numeric>
#include <span>

int main() {
  try {
    ecotone::Simulation simulation(ecotone::Case::load("invasion-1d"));
    const std::vector<double> x = simulation.centres("x");
    const auto total = [&](std::span<const double> cells) {
      return std::accumulate(cells.begin(), cells.end(), 0.0) * (x[1] - x[0]);
    };

    for (int season = 1; season <= 8; ++season) {
      simulation.advance_to(50.0 * season);
      std::vector<double> prey = simulation.field("u");
      const std::span west = std::span(prey).first(prey.size() / 2);
      const std::span east = std::span(prey).subspan(prey.size() / 2);
      const std::span fished = total(west) >= total(east) ? west : east;
      for (double& density : fished) density /= 2;
      simulation.set_field("u", prey);
      std::cout << "t " << simulation.time() << " catch " << total(fished) << '\n';
      if (season == 4) simulation.set_parameter("b", 0.22);
    }
    return 0;
  } catch (const ecotone::Error& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
