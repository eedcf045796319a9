// Runs a shipped case through the library. Each argument is a change, such as b=0.22.
#include <ecotone/case/case.hpp>
#include <ecotone/study/run.hpp>
#include <ecotone/support/errors.hpp>
#include <ecotone/support/version.hpp>
#include <iostream>

int main(int count, char** words) {
  try {
    const auto invasion = ecotone::Case::load("invasion-1d", {words + 1, words + count});
    std::cerr << "Ecotone " << ecotone::version() << ": " << invasion.title() << '\n';

    ecotone::RunOptions options{.directory = "results/from-the-library", .force = true};
    options.on_progress = [](const ecotone::Progress& progress) {
      return progress.seconds < 60;  // false stops the run, with a checkpoint
    };
    const ecotone::RunSummary summary = ecotone::run(invasion, options);

    for (std::size_t i = 0; i < summary.totals.size(); ++i)
      std::cout << invasion.variables()[i] << ' ' << summary.totals[i] << '\n';
    return summary.is_finished ? 0 : 1;
  } catch (const ecotone::Error& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
