// One model gives one answer without space and on a uniform grid, under each method and kind of
// step.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <random>

#include "ecotone/study/simulation.hpp"
#include "solver/solving.hpp"

namespace ecotone {
namespace {

// Prey, predators and a catch, with a seeded choice among the things that need care.
std::string seeded_model(unsigned seed) {
  std::mt19937 random(seed);
  const auto number = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random() % 1000) / 1000;
  };
  const std::array<std::string, 7> harvests{
      "h*u",         "if(u > 0.5, 2*h, 0)",   "if(u > 0, 3*h, 0)",
      "3*h*sqrt(u)", "h*u*(mod(t, 2) < 0.7)", "h*u*u(t - 0.8)",
      "min(h, 2*u)"};
  const std::string& harvest = harvests[seed % harvests.size()];
  const double growth = number(0.6, 1.2);
  const double effort = number(0.2, 0.4);
  const double supply = random() % 2 == 0 ? 0 : number(0.02, 0.1);
  return fmt::format(R"toml(
    parameters = {{r = {0}, h = {1}, s = {2}}}
    reaction.u = "s + r*u*(1 - u) - 0.3*u*v - {3}"
    reaction.v = "0.3*u*v - 0.2*v"
    reaction.catch = "{3}"
    initial = {{u = 0.9, v = 0.3, catch = 0}}
    time.end = 6
    {4})toml",
                     growth, effort, supply, harvest,
                     random() % 2 == 0 ? "" : "events.storm = {at = 2.5, set = {u = 'u + 0.4'}}");
}

Values final_means(const std::string& text, const Overrides& overrides) {
  Simulation simulation(Case::parse(text, "test", overrides), 1);
  simulation.advance_to(6);
  return {simulation.field("u").back(), simulation.field("v").back(),
          simulation.field("catch").back()};
}

class OneModel : public testing::TestWithParam<unsigned> {};
INSTANTIATE_TEST_SUITE_P(Seeds, OneModel, testing::Range(0U, 21U));

TEST_P(OneModel, GivesOneAnswerWithAndWithoutSpace) {
  const std::string text = seeded_model(GetParam());
  const Values local = final_means(text, {});
  const Overrides line{"domain.x=[0,3]", "domain.cells=[3]", "diffusion.u=0.1"};
  const std::string fixed = "time.step=0.001";
  std::vector<Overrides> ways{{fixed}, {fixed, "time.method=merson"}};
  for (const std::string method : {"auto", "splitting", "stabilised", "implicit"}) {
    for (const std::string& steps : {fixed, std::string("time.tolerance=1e-4")})
      ways.push_back(joined(line, Overrides{"time.method=" + method, steps}));
  }
  for (const Overrides& way : ways)
    EXPECT_LT(greatest_gap(final_means(text, way), local), 1e-3)
        << fmt::format("{}", fmt::join(way, " ")) << text;
}

}  // namespace
}  // namespace ecotone
