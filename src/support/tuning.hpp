// The numbers that tune automatic steps, each with its meaning and its evidence.
//
// "Without" says what happens where the term is taken out. Problems in lower case are those of
// tests/corpus/tuning or tests/benchmarks/defaults, and work is counted as in a WorkModel. Names in
// capitals are tests. Change a number on the tuning half, and judge it on the other with
// `tools/benchmark --only corpus`.
#pragma once

namespace ecotone::tuning {

// The step controller.

/// A new step is this part of the one that would just meet the error allowed, and lies between the
/// two factors times the last. These are usual values (Hairer, Nørsett and Wanner 1993, II.4).
inline constexpr double safety = 0.85;
inline constexpr double least_factor = 0.2;
inline constexpr double greatest_factor = 5;
/// On a grid a step stands with this many times its share of the error. Without: river takes 1.7
/// times the work at equal error.
inline constexpr double near_miss = 2;
/// The first step on a grid, over the run's length. At 1e-9, competition-kernel takes 3.8 times
/// the work.
inline constexpr double first_part = 1e-3;
/// The same under a forcing, which a long step may meet at one phase only. Without:
/// SeesASeasonThatDividesTheRun fails.
inline constexpr double first_part_forced = 1e-9;
/// The first step without space. The error soon corrects it either way.
inline constexpr double first_local_step = 1e-6;
/// The most steps of a splitting from one step doubling to the next. At 1, invasion-wake takes 5
/// times the work.
inline constexpr int doubling_interval = 48;
/// A splitting's step grows by at most this for each of those steps. Without: spiral takes 1.3
/// times the work at equal error.
inline constexpr double slow_growth = 0.01;

// The error norm on a grid.

/// The error allowed is the step's change times tolerance/(first_distance + distance_weight ×
/// distance). The first sets the margin: the corpus errs by at most a quarter of its tolerance.
/// Without the second the corpus takes 5% less work, but a long run's error grows with its length.
inline constexpr double first_distance = 8;
inline constexpr double distance_weight = 0.3;
/// The most that the distance adds. Chaos magnifies any error long before this, and a forced
/// solution forgets its errors, so a longer run would pay for nothing. No problem of the corpus
/// goes so far.
inline constexpr double greatest_distance = 200;
/// The error allowed where no change measures it, over that fraction to the power 3/2. A step of
/// the second order changes the solution by about so many times the fraction's root.
inline constexpr double per_step = 4;
/// A dying transient may err as it did when up to so many times faster. Without: steady-patch takes
/// 1.25 times the work.
inline constexpr double greatest_slowing = 100;
/// A step that errs beyond its share at a kink multiplies the error allowed by `roughening`, and
/// each step by `smoothing`, up to `rough_part` of the tolerance. Without: mussels takes 7 times
/// the work.
inline constexpr double roughening = 4;
inline constexpr double smoothing = 0.95;
inline constexpr double rough_part = 0.02;
/// A step of this part of the time is too brief for a relative error to mean anything. Without it,
/// nothing could grow from zero after a switch.
inline constexpr double brief = 1e-9;
/// Below this part of its greatest value, a density's error counts against its own cell's value.
/// Without: patchy-diffusion errs by 5 times its tolerance.
inline constexpr double rare_fraction = 0.01;
/// A splitting whose step costs less than `cheap_step` has a margin in that ratio, up to
/// `greatest_margin`. Without: invasion-wake errs by 0.8 of its tolerance, and not 0.15.
inline constexpr double cheap_step = 3e5;
inline constexpr double greatest_margin = 10;
/// A splitting may err by so many times `per_step` of the range without any change, since it keeps
/// steady states only to its order. Without: invasion-wake takes 1.5 times the work.
inline constexpr double splitting_offset = 1.5;

// The methods' own estimates.

/// The reactions of a splitting may err by the fraction allowed, over 120, times this. Without:
/// LetsARarePopulationArriveOnTime fails.
inline constexpr double indicator = 12;
/// The factors on the estimated errors of Legendre's and the implicit method, and of ROCK4. With
/// the first for ROCK4 too, crowding takes 1.1 times the work at equal error.
inline constexpr double estimate_margin = 2;
inline constexpr double rock_margin = 1.5;
/// Legendre's error is a shift in time, so it counts by how much faster the pattern moves than at
/// its slowest. That speed is forgotten at a rate for each unit of change. Without: the totals of
/// competitors err 2.5 times as much.
inline constexpr double greatest_quickening = 300;
inline constexpr double forgetting = 0.05;
/// That holds for its round-off too, once the change is so many times greater. Without: the same
/// totals err by a sixth more.
inline constexpr double clear_change = 30;
/// The square of the waves that ROCK4 swells may be so many times the error allowed. Without:
/// leaky-disc takes 1.06 times the work.
inline constexpr double squares = 50;
/// The stages after which the spectral radius is found again. At 30, river takes 1.1 times the
/// work.
inline constexpr double radius_age = 300;
/// An iteration ends within this part of the error allowed, and Newton's factorises anew where it
/// contracts more slowly than `slow_contraction`. Fixed implicit steps keep their results by them.
inline constexpr double newton_part = 0.2;
inline constexpr double slow_contraction = 0.15;
/// An implicit stage leaves diffusion out of its factors up to this spectral radius over the shift.
/// The iterations grow with its root, and at 8 they cost as much as the fewer with whole factors.
inline constexpr double mild_diffusion = 8;

// The method selector.

/// A method wins with this part of its rival's cost, and is tried if estimated at its square.
inline constexpr double winning_ratio = 0.8;
/// The attempts from one review to the next. At 4, stiff-line takes 3 times the work. Those of the
/// implicit method are fewer, since each may cost hundreds of stages.
inline constexpr double window = 12;
inline constexpr double implicit_window = 4;
/// A method of order p changes the solution in a step by at most about this times the p-th root of
/// the fraction allowed. The splitting, whose reactions are of higher order, has the second number.
inline constexpr double longest_change = 3;
inline constexpr double splitting_change = 15;
/// Explicit steps without space are held by stiffness where the step times the spectral radius
/// exceeds this. Without: GiveALocalErrorInProportionToTheTolerance fails.
inline constexpr double stiff = 0.8;
/// A method is tried once the work so far, times the gain, is so many times the work of compiling
/// and entering it. This bounds what a small run can lose.
inline constexpr double trial_share = 20;
/// A counted cost fades over `span` times the work that its probation wasted, or `span_part` of
/// all work. These bound what a long run loses on probations, at a tenth and then less.
inline constexpr double span = 10;
inline constexpr double span_part = 0.25;
/// The steps that a run is taken to have, in choosing the first method for general movement.
inline constexpr double usual_steps = 300;

// Thresholds and zero. Each is a share of the tolerance, and none was fitted.

/// What a crossing may cost a cell, and the width of a layer on a grid.
inline constexpr double crossing_part = 0.25;
/// The step that crosses a threshold without space, over the time.
inline constexpr double landing = 1e-3;
/// The time in which the state crosses a layer, over the run's length. It is ten landings.
inline constexpr double layer_time = 0.01;
/// An empty stock that is fed rests this far into its layer.
inline constexpr double layer_offset = 0.05;
/// A cell may be overdrawn by at most this part of the peak, which is the default tolerance on a
/// grid. Without space it may be by so many tolerances, as the errors of as many steps.
inline constexpr double overdraft = 1e-3;
inline constexpr double local_overdraft = 1e3;
/// What a harvest takes from an empty cell counts so many times. With less, a harvest that is small
/// beside an earlier peak would pass for an error of the steps.
inline constexpr double harvest_weight = 1e6;
/// The part of the overdraft that one automatic step may take.
inline constexpr double overshoot = 0.01;

}  // namespace ecotone::tuning
