#include "tridiagonal/line_step.hpp"

namespace ecotone {

void LineStep::factorise(std::size_t cells, const AxisEnds& ends, double a, double c) {
  for (const int end : {0, 1}) leak[end] = ends[end].conductance();
  gain.resize(cells);
  carry.resize(cells);

  // Each pivot is a + excess. This recurrence has no subtraction, and soon settles.
  double excess = 1 + a * leak[0];
  double inverse = 0;
  bool has_settled = false;
  for (std::size_t i = 0; i < cells; ++i) {
    if (i + 1 == cells) {
      inverse = 1 / (excess + a * leak[1]);
    } else if (!has_settled) {
      inverse = 1 / (excess + a);
      const double next = 1 + a * excess * inverse;
      has_settled = next == excess;
      excess = next;
    }
    gain[i] = c * inverse;
    carry[i] = a * inverse;
  }

  wrap.clear();
  if (ends[0].kind != Boundary::Kind::periodic || cells == 1 || a == 0) return;
  wrap.resize(cells);
  respond(1, -1, wrap.data());
  weight_after = 1 / (1 + wrap.front() - wrap.back());
  weight_before = (c / a - 1) * weight_after;
}

void LaneLines::set_lane(std::size_t lane, const LineStep& step, double c_over_a) {
  ratio = c_over_a;
  leak = step.leak;
  carry.resize(step.carry.size());
  wrap.resize(step.wrap.size());
  for (std::size_t i = 0; i < carry.size(); ++i) carry[i][lane] = step.carry[i];
  for (std::size_t i = 0; i < wrap.size(); ++i) wrap[i][lane] = step.wrap[i] * step.weight_after;
}

void LineStep::respond(double first, double last, double* response) const {
  const std::size_t cells = carry.size();
  double running = first;
  for (std::size_t i = 0; i < cells; ++i) {
    running = response[i] = carry[i] * (i + 1 == cells ? running + last : running);
  }
  for (std::size_t i = cells - 1; i-- > 0;) response[i] += carry[i] * response[i + 1];
}

}  // namespace ecotone
