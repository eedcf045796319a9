// The problems of ../defaults, written by hand with the same finite volumes as Ecotone's.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

enum class Sides { zero_flux, absorbing, periodic, river };

/// `react` gives the rates in a cell, and `velocity` that of a species on the face from a to b.
template <std::size_t count>
struct Problem {
  using Cell = std::array<double, count>;
  static constexpr int species = count;
  static constexpr Sides sides = Sides::zero_flux;
  static constexpr bool has_habitat = false;
  static constexpr bool flows_along_x = false;  ///< Nothing is then carried along y.
  static constexpr bool has_stiff_reactions = false;
  static constexpr std::array<bool, count> is_carried{};
  static constexpr Cell cross_diffusion{};  ///< It is down the gradient of the first species.
  static double velocity(int /*species*/, int /*axis*/, double /*y*/, const Cell& /*a*/,
                         const Cell& /*b*/) {
    return 0;
  }
  static double season(double /*time*/) { return 0; }
};

struct Place {
  double x;
  double y;
  double season;
};

struct Spirals : Problem<2> {
  static constexpr int columns = 900, rows = 900;
  static constexpr double dx = 1;
  static constexpr Cell diffusion{1, 1};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [u, v] = c;
    return {u * (1 - u) - 1.1 * u * v / (u + 0.3), 0.02 * v * (1 - v / (u + 0.1))};
  }
};

struct Turing : Problem<2> {
  static constexpr int columns = 200, rows = 200;
  static constexpr double dx = 1;
  static constexpr Cell diffusion{1, 20};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [u, v] = c;
    return {u * (1 - u) - 3 * u * v / (u + 0.08), 0.256 * v * (1 - v / (u + 0.01))};
  }
};

struct Vegetation : Problem<3> {
  static constexpr int columns = 200, rows = 200;
  static constexpr double dx = 1.28;
  static constexpr Sides sides = Sides::periodic;
  static constexpr Cell diffusion{0.1, 0.1, 100};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [plants, soil, surface] = c;
    const double soak = 0.2 * surface * (plants + 1) / (plants + 5);
    const double uptake = 0.05 * soil / (soil + 5) * plants;
    return {10 * uptake - 0.25 * plants, soak - uptake - 0.2 * soil, 1 - soak};
  }
};

struct Chemotaxis : Problem<2> {
  static constexpr int columns = 128, rows = 128;
  static constexpr double dx = 100.0 / 128;
  static constexpr Sides sides = Sides::periodic;
  static constexpr Cell diffusion{1, 1};
  static constexpr std::array is_carried{true, false};
  static Cell react(const Cell& c, Place /*place*/) {
    return {c[0] * (1 - c[0]), c[0] - 0.1 * c[1]};
  }
  static double velocity(int /*species*/, int /*axis*/, double /*y*/, const Cell& a,
                         const Cell& b) {
    return (1 / (1 + a[0] * a[0]) + 1 / (1 + b[0] * b[0])) * (b[1] - a[1]) * (2 / dx);
  }
};

struct Corridor : Problem<1> {
  static constexpr int columns = 320, rows = 128;
  static constexpr double dx = 0.25;
  static constexpr bool has_habitat = true;
  static constexpr Cell diffusion{1};
  static Cell react(const Cell& c, Place /*place*/) {
    return {c[0] * (c[0] * (1.0 / 7) - 1) * (1 - 0.05 * c[0])};
  }
};

struct River : Problem<2> {
  static constexpr int columns = 240, rows = 40;
  static constexpr double dx = 0.5;
  static constexpr Sides sides = Sides::river;
  static constexpr bool flows_along_x = true;
  static constexpr Cell diffusion{0.5, 0.5};
  static constexpr Cell supply{0.2, 0};
  static constexpr std::array is_carried{true, true};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [u, v] = c;
    const double eaten = u / (u + 0.3) * v;
    return {u * (1 - u) - eaten, eaten - 0.45 * v};
  }
  static double velocity(int species, int axis, double y, const Cell& /*a*/, const Cell& /*b*/) {
    return axis == 0 ? (species == 0 ? 1.5 : 0.6) * (1 - 0.01 * (y - 10) * (y - 10)) : 0;
  }
};

struct Reserve : Problem<1> {
  static constexpr int columns = 200, rows = 100;
  static constexpr double dx = 0.5;
  static constexpr Cell diffusion{8};
  static double season(double time) { return 1 + std::sin(2 * std::numbers::pi * time); }
  static Cell react(const Cell& c, Place place) {
    const bool is_fished = (place.x - 40) * (place.x - 40) + place.y * place.y > 144;
    return {c[0] * (1 - 0.05 * c[0] - (is_fished ? 1.6 * place.season : 0))};
  }
};

struct SteadyPatch : Problem<1> {
  static constexpr int columns = 100, rows = 100;
  static constexpr double dx = 0.01;
  static constexpr Sides sides = Sides::absorbing;
  static constexpr Cell diffusion{1};
  static Cell react(const Cell& c, Place /*place*/) { return {30 * c[0] * (1 - c[0])}; }
};

struct FastReaction : Problem<3> {
  static constexpr int columns = 200, rows = 1;
  static constexpr double dx = 0.005;
  static constexpr Cell diffusion{0.03, 3.03, 0.03};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [u1, u2, v] = c;
    const double growth = 5 - 3 * (u1 + u2) - v;
    const double swap = (u2 * (1 - v) - u1 * v) * 1e5;
    return {growth * u1 + swap, growth * u2 - swap, (2 - u1 - u2 - 3 * v) * v};
  }
};

struct Mussels : Problem<2> {
  static constexpr int columns = 512, rows = 1;
  static constexpr double dx = 0.1;
  static constexpr Sides sides = Sides::periodic;
  static constexpr Cell diffusion{0, 0.0005};
  static constexpr std::array is_carried{true, false};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [algae, mussels] = c;
    return {100 * (1 - algae) - algae * mussels,
            0.02 * algae * mussels - 3 * mussels / (150 + mussels)};
  }
  static double velocity(int /*species*/, int /*axis*/, double /*y*/, const Cell& /*a*/,
                         const Cell& /*b*/) {
    return 360;
  }
};

struct Dryland : Problem<2> {
  static constexpr int columns = 100, rows = 100;
  static constexpr double dx = 1;
  static constexpr Sides sides = Sides::periodic;
  static constexpr Cell diffusion{1, 100};
  static constexpr Cell cross_diffusion{0, -300};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [n, w] = c;
    return {1.6 * w / (1 + 1.6 * w) * n - n * n - 0.2 * n, 0.3 - (1 - 1.5 * n) * w - w * w * n};
  }
};

struct Bands : Problem<2> {
  static constexpr int columns = 100, rows = 100;
  static constexpr double dx = 0.5;
  static constexpr Sides sides = Sides::periodic;
  static constexpr bool flows_along_x = true;
  static constexpr Cell diffusion{1, 1};
  static constexpr std::array is_carried{false, true};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [n, w] = c;
    return {w * n * n - 0.54 * n, 2 - w - w * n * n};
  }
  static double velocity(int /*species*/, int /*axis*/, double /*y*/, const Cell& /*a*/,
                         const Cell& /*b*/) {
    return -50;
  }
};

struct StiffPlane : Problem<3> {
  static constexpr int columns = 500, rows = 500;
  static constexpr double dx = 1;
  static constexpr bool has_stiff_reactions = true;
  static constexpr Cell diffusion{1, 2, 0};
  static Cell react(const Cell& c, Place /*place*/) {
    const auto [u, searching, handling] = c;
    const double catching = 1e4 * (u * searching - 0.3 * handling);
    return {u * (1 - u) - u * searching * (1 / 0.3), handling - 0.45 * searching - catching,
            catching - 0.45 * handling};
  }
};
