#include "ecotone/study/simulation.hpp"
#include "python/hosted.hpp"
#include "study/live_controls.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

class HostedSimulation final : public Hosted {
 public:
  HostedSimulation(const Case& the_case, int threads)
      : simulation_(the_case, threads),
        stride_(1e-6 * the_case.contents().problem.end),
        end_(the_case.contents().problem.date_of(the_case.contents().problem.end)) {}

  Json answer(const Call& call) override {
    const Json& request = call.request;
    if (request["do"] == "time") return simulation_.time();
    if (request["do"] == "warnings") return simulation_.warnings();
    if (request["do"] == "advance") advance_to(call.input.front());
    if (request["do"] == "parameter")
      simulation_.set_parameter(request["name"], call.input.front());
    if (request["do"] == "write")
      simulation_.set_field(request["name"], {call.input.begin(), call.input.end()});
    if (request["do"] == "read") return fill(call, simulation_.field(request["name"]));
    LiveControls live(simulation_);
    if (request["do"] == "record") return live.record();
    if (request["do"] == "end") live.move_the_end(call.input.front());
    if (request["do"] == "past") return fill(call, live.past(request["name"], call.input.front()));
    if (request["do"] != "trace") return {};
    return fill(call, live.trace(call.input[0], call.input[1], request["rows"]));
  }

 private:
  // The answer is the count of the values, where they do not just fill the output.
  static Json fill(const Call& call, const std::vector<double>& values) {
    std::copy_n(values.begin(), std::min(values.size(), call.output.size()), call.output.begin());
    return values.size() == call.output.size() ? Json() : Json(values.size());
  }

  // Stopping on the way alters nothing, so it goes in strides between which Ctrl-C is heard. A goal
  // that is refused is refused at once.
  void advance_to(double goal) {
    constexpr double brief = 0.03;
    for (double next = 0; goal <= end_ && (next = simulation_.time() + stride_) < goal;) {
      const Stopwatch clock;
      simulation_.advance_to(next);
      if (simulation_.time() < next - stride_ * 1e-6) return;  // An event has ended it.
      stride_ *= clock.seconds() < brief ? 2 : (clock.seconds() > 10 * brief ? 0.5 : 1);
      obey_interruptions();
    }
    simulation_.advance_to(goal);
  }

  Simulation simulation_;
  double stride_;
  double end_;
};

}  // namespace

std::unique_ptr<Hosted> hosted_simulation(const Case& the_case, int threads) {
  return std::make_unique<HostedSimulation>(the_case, threads);
}

}  // namespace ecotone
