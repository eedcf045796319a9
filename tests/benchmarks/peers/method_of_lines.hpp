// The rates of a problem of problems.hpp on its whole grid, and a preconditioner for them.
#pragma once

#include <algorithm>
#include <vector>

#include "problems.hpp"

template <class P>
class MethodOfLines {
 public:
  using Cell = typename P::Cell;
  static constexpr bool is_plane = P::rows > 1;
  static constexpr int size = P::species * P::rows * P::columns;

  /// In a plane each species is one field. On a line a cell's species lie together, and a ring is
  /// folded, so that the Jacobian is a band.
  static int index(int species, int row, int column) {
    if (is_plane) return (species * P::rows + row) * P::columns + column;
    const int folded = std::min(2 * column, 2 * (P::columns - column) - 1);
    return (P::sides == Sides::periodic ? folded : column) * P::species + species;
  }

  static constexpr int half_bandwidth = P::sides == Sides::periodic ? 4 * P::species : P::species;

  void set_habitat(int row, int column) { habitat_[at(row, column)] = 1; }

  void rates(double time, const double* state, double* rates) {
    const double season = P::season(time);
#pragma omp parallel if (is_plane)
    {
#pragma omp for
      for (int row = is_plane ? -2 : 0; row < P::rows + (is_plane ? 2 : 0); ++row) pad(state, row);
#pragma omp for
      for (int row = 0; row < P::rows; ++row) rates_in_row(row, season, rates);
    }
  }

  /// Solves (1 - gamma df/du) z = r in place, in each cell, with differences for the slopes.
  static void precondition_reactions(double gamma, const double* state, double* values) {
    constexpr int n = P::species;
    constexpr int cells = P::rows * P::columns;
    constexpr double nudge = 1e-7;
#pragma omp parallel for simd
    for (int k = 0; k < cells; ++k) {
      Cell here;
      std::array<std::array<double, n + 1>, n> rows;
#pragma GCC unroll 4
      for (int i = 0; i < n; ++i) {
        here[i] = state[i * cells + k];
        rows[i][n] = values[i * cells + k];
      }
      const Cell rates = P::react(here, {});
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j) {
        Cell moved = here;
        moved[j] += nudge;
        moved = P::react(moved, {});
        for (int i = 0; i < n; ++i)
          rows[i][j] = (i == j ? 1 : 0) - gamma / nudge * (moved[i] - rates[i]);
      }
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j) {
        const double inverse = 1 / rows[j][j];
        for (double& entry : rows[j]) entry *= inverse;
#pragma GCC unroll 4
        for (int i = 0; i < n; ++i) {
          const double factor = i == j ? 0 : rows[i][j];
          for (int m = 0; m <= n; ++m) rows[i][m] -= factor * rows[j][m];
        }
      }
      for (int i = 0; i < n; ++i) values[i * cells + k] = rows[i][n];
    }
  }

  /// Solves (1 - gamma D d²/dx²)(1 - gamma D d²/dy²) z = r in place, with closed or absorbing ends.
  static void precondition(double gamma, double* values) {
    for (int s = 0; s < P::species; ++s) {
      const double a = gamma * P::diffusion[s] / (P::dx * P::dx);
      if (a < 0.1) continue;
      double* field = values + index(s, 0, 0);
      solve_lines(a, field, P::columns, 1, P::rows, P::columns);
      solve_lines(a, field, P::rows, P::columns, P::columns, 1);
    }
  }

 private:
  static constexpr int stride = P::columns + 4;
  static constexpr int padded_size = stride * (P::rows + 4);
  static int at(int row, int column) { return (row + 2) * stride + column + 2; }

  static int source_of(int i, int count) {
    return P::sides == Sides::periodic ? (i + count) % count : std::clamp(i, 0, count - 1);
  }

  void pad(const double* state, int row) {
    constexpr double mirror = P::sides == Sides::absorbing ? -1 : 1;
    const int from = source_of(row, P::rows);
    for (int s = 0; s < P::species; ++s) {
      double* line = &padded_[s * padded_size + at(row, 0)];
      for (int i = 0; i < P::columns; ++i)
        line[i] = (from == row ? 1 : mirror) * state[index(s, from, i)];
      for (const int i : {-2, -1, P::columns, P::columns + 1})
        line[i] = mirror * line[source_of(i, P::columns)];
    }
  }

  [[nodiscard]] Cell cell(int here) const {
    Cell values;
    for (int s = 0; s < P::species; ++s) values[s] = padded_[s * padded_size + here];
    return values;
  }

  static double koren(double behind, double here, double ahead) {
    const double back = here - behind;
    const double front = ahead - here;
    return here +
           std::min(std::max((back + 2 * front) * (1.0 / 6), std::min(std::max(back, front), 0.0)),
                    std::max(std::min(back, front), 0.0));
  }

  // It goes through the face after `here`.
  [[nodiscard]] [[gnu::always_inline]] double flux(int s, int axis, int here, double y) const {
    const int step = axis == 0 ? 1 : stride;
    const double* u = &padded_[s * padded_size + here];
    double flux = (u[0] - u[step]) * (P::diffusion[s] / P::dx);
    if (P::cross_diffusion[s] != 0)
      flux += (padded_[here] - padded_[here + step]) * (P::cross_diffusion[s] / P::dx);
    if (P::has_habitat) flux *= habitat_[here] * habitat_[here + step];
    if (!P::is_carried[s] || (P::flows_along_x && axis == 1)) return flux;
    const double velocity = P::velocity(s, axis, y, cell(here), cell(here + step));
    const double forward = koren(u[-step], u[0], u[step]);
    const double backward = koren(u[2 * step], u[step], u[0]);
    return flux + velocity * (velocity > 0 ? forward : backward);
  }

  void rates_in_row(int row, double season, double* rates) const {
    const double y = (row + 0.5) * P::dx;
    const int first = at(row, 0);
    std::array<std::array<double, P::columns + 1>, P::species> along;
#pragma GCC unroll 3
    for (int s = 0; s < P::species; ++s) {
      for (int i = 0; i <= P::columns; ++i) along[s][i] = flux(s, 0, first + i - 1, y);
      if constexpr (P::sides == Sides::river) open_ends(s, first, y, along[s]);
    }
#pragma GCC ivdep
    for (int i = 0; i < P::columns; ++i) {
      const Cell reactions = P::react(cell(first + i), {(i + 0.5) * P::dx, y, season});
#pragma GCC unroll 3
      for (int s = 0; s < P::species; ++s) {
        const double across =
            is_plane ? flux(s, 1, first + i - stride, y) - flux(s, 1, first + i, y) : 0;
        rates[index(s, row, i)] =
            reactions[s] + (along[s][i] - along[s][i + 1] + across) * (1 / P::dx);
      }
    }
  }

  void open_ends(int s, int first, double y, std::array<double, P::columns + 1>& along) const {
    const double velocity = P::velocity(s, 0, y, {}, {});
    const double* u = &padded_[s * padded_size + first];
    along.front() = velocity * P::supply[s];
    if (P::supply[s] > 0)
      along[1] += velocity * (koren(2 * P::supply[s] - u[0], u[0], u[1]) - u[0]);
    along.back() = velocity * (1.5 * u[P::columns - 1] - 0.5 * u[P::columns - 2]);
  }

  // Thomas's algorithm, on several lines at a time to hide its latency.
  static void solve_lines(double a, double* field, int length, int step, int lines, int apart) {
    std::vector<double> inverse(length);
    for (int i = 0; i < length; ++i) {
      const bool is_end = i == 0 || i == length - 1;
      const double weight = is_end ? (P::sides == Sides::absorbing ? 3 : 1) : 2;
      inverse[i] = 1 / (1 + weight * a - (i > 0 ? a * a * inverse[i - 1] : 0));
    }
    const int together = apart == 1 ? (lines + 1) / 2 : 10;
#pragma omp parallel for
    for (int first = 0; first < lines; first += together) {
      const int end = std::min(first + together, lines) * apart;
      for (int i = 0; i < length; ++i) {
        for (int k = i * step + first * apart; k < i * step + end; k += apart)
          field[k] = inverse[i] * (field[k] + (i > 0 ? a * field[k - step] : 0));
      }
      for (int i = length - 2; i >= 0; --i) {
        for (int k = i * step + first * apart; k < i * step + end; k += apart)
          field[k] += a * inverse[i] * field[k + step];
      }
    }
  }

  std::vector<double> padded_ = std::vector<double>(P::species * padded_size);
  std::vector<double> habitat_ = std::vector<double>(padded_size);
};
