// The loops of VectorLoops for a batch of lines, on vectors of `lanes` doubles.
#pragma once

#include "tridiagonal/lanes.hpp"
#include "tridiagonal/line_step.hpp"

namespace ecotone {

template <std::size_t lanes>
struct LaneLoops {
  using Vector = typename VectorOf<double, lanes>::Type;
  static constexpr std::size_t width = LaneLines::width;

  // The recurrences of LineStep, with w = carry (w + ratio L u). The two fields hide each other's
  // latency.
  static ECOTONE_INLINE void step(const LaneLines& lines, std::array<double*, 2> fields,
                                  double* w) {
    const std::size_t last = lines.carry.size() - 1;
    const double* carries = lines.carry.front().data();
    const double ratio = lines.ratio;
    for (std::size_t lane = 0; lane < width; lane += lanes) {
      Vector here[2], slope[2], running[2]{}, jump[2];  // NOLINT(modernize-avoid-c-arrays)
      Vector carry;
      Vector value;
      ECOTONE_UNROLL for (std::size_t k = 0; k < 2; ++k) {
        load(here[k], fields[k] + lane);
        load(value, &lines.boundary[0][lane]);
        slope[k] = lines.leak[0] * (k == 0 ? here[k] - value : here[k]);
        jump[k] = here[k];
      }
      for (std::size_t at = lane; at < last * width; at += width) {
        load(carry, carries + at);
        ECOTONE_UNROLL for (std::size_t k = 0; k < 2; ++k) {
          load(value, fields[k] + at + width);
          running[k] = carry * running[k] + ratio * carry * (value - here[k] - slope[k]);
          store(w + 2 * (at - lane) + k * lanes, running[k]);
          slope[k] = value - here[k];
          here[k] = value;
        }
      }
      load(carry, carries + last * width + lane);
      load(value, &lines.boundary[1][lane]);
      ECOTONE_UNROLL for (std::size_t k = 0; k < 2; ++k) {
        const Vector outflow = lines.leak[1] * (k == 0 ? here[k] - value : here[k]) + slope[k];
        running[k] = carry * (running[k] - ratio * outflow);
        store(fields[k] + last * width + lane, here[k] + running[k]);
        jump[k] = ratio * (jump[k] - here[k]) - running[k];
      }
      for (std::size_t cell = last; cell-- > 0;) {
        load(carry, carries + cell * width + lane);
        ECOTONE_UNROLL for (std::size_t k = 0; k < 2; ++k) {
          load(value, w + 2 * cell * width + k * lanes);
          running[k] = carry * running[k] + value;
          load(value, fields[k] + cell * width + lane);
          store(fields[k] + cell * width + lane, value + running[k]);
        }
      }
      for (std::size_t cell = 0; cell < lines.wrap.size(); ++cell) {
        load(carry, &lines.wrap[cell][lane]);
        ECOTONE_UNROLL for (std::size_t k = 0; k < 2; ++k) {
          load(value, fields[k] + cell * width + lane);
          store(fields[k] + cell * width + lane, value - carry * (jump[k] + running[k]));
        }
      }
    }
  }

  static ECOTONE_INLINE void sum(std::array<const double*, 2> fields, std::size_t cells,
                                 std::array<double*, 3> results) {
    for (std::size_t lane = 0; lane < width; lane += lanes) {
      Vector total;
      Vector squares;
      Vector greatest;
      load(total, results[0] + lane);
      load(squares, results[1] + lane);
      load(greatest, results[2] + lane);
      for (std::size_t at = lane; at < cells * width; at += width) {
        Vector value;
        load(value, fields[0] + at);
        total += value;
        greatest = value > greatest ? value : greatest;
        load(value, fields[1] + at);
        squares += value * value;
      }
      store(results[0] + lane, total);
      store(results[1] + lane, squares);
      store(results[2] + lane, greatest);
    }
  }
};

}  // namespace ecotone
