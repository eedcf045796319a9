#include "pattern/oscillation.hpp"

#include <numbers>

#include "analysis/samples.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

constexpr Index most_looks = 128;
constexpr double full_turn = 2 * std::numbers::pi;

// The first lag, in looks, at which the field is nearly as like itself as it ever gets again, once
// it has been unlike.
std::optional<Index> first_return(const Matrix& swings) {
  constexpr double like = 0.4;
  constexpr double nearly = 0.8;
  const Matrix products = swings.transpose() * swings;
  Column likeness(products.rows() / 2);
  for (Index lag = 0; lag < likeness.size(); ++lag) {
    const Index count = products.rows() - lag;
    likeness[lag] = products.diagonal(lag).sum() / std::sqrt(products.diagonal().head(count).sum() *
                                                             products.diagonal().tail(count).sum());
  }
  Index lag = 0;
  while (lag < likeness.size() && !(likeness[lag] < 0)) ++lag;
  if (lag == likeness.size()) return std::nullopt;
  const double least = std::max(like, nearly * likeness.tail(likeness.size() - lag).maxCoeff());
  for (; lag + 1 < likeness.size(); ++lag) {
    if (likeness[lag] >= least && likeness[lag] >= likeness[lag + 1]) return lag;
  }
  return std::nullopt;
}

// The A of each row, at a frequency in radians for each look.
ComplexColumn amplitudes_at(const Matrix& swings, double frequency) {
  ComplexColumn weights(swings.cols());
  for (Index k = 0; k < weights.size(); ++k) {
    const auto look = static_cast<double>(k);
    weights[k] =
        std::polar(taper((look + 0.5) / static_cast<double>(weights.size())), frequency * look);
  }
  return (swings * weights.real()).cast<Complex>() + Complex(0, 1) * (swings * weights.imag());
}

double strongest_frequency(const Matrix& swings, Index lag) {
  constexpr int cuts = 30;
  const auto frequency_of = [&](double offset) {
    return full_turn / (static_cast<double>(lag) + offset);
  };
  const double reach = std::max(1.0, static_cast<double>(lag) / 10);
  std::array<double, 2> best{};
  const auto power = [&](double frequency) {
    const double own = amplitudes_at(swings, frequency).squaredNorm();
    best = std::max(best, {own, frequency});
    return own;
  };
  for (int step = -4; step <= 4; ++step) power(frequency_of(step * reach / 4));
  const double width = frequency_of(0) - frequency_of(reach / 2);
  find_maximum(power, {best[1] - width, best[1], best[1] + width}, best[0], cuts);
  return best[1];
}

// For each axis and cell, |A|² times the gradient of the phase. `groups` has a cell and its
// neighbours in each column.
Matrix currents_in(const ComplexMatrix& groups, const Lattice& lattice) {
  Matrix currents(groups.rows() - 1, groups.cols());
  for (Index axis = 0; axis < currents.rows(); ++axis)
    currents.row(axis) = (groups.row(0).array().conjugate() * groups.row(axis + 1).array()).imag() /
                         lattice.spacing(axis);
  return currents;
}

// A lattice of spots that drifts aslant has a frequency for each of its waves. With their angles
// doubled, opposite directions count as one, since a harmonic that is seen too seldom runs
// backwards.
double parallelism_in_a_plane(const Matrix& swings, const Lattice& lattice) {
  Complex sum = 0;
  double size = 0;
  for (Index turns = 2; 2 * turns < swings.cols(); ++turns) {
    const double frequency =
        full_turn * static_cast<double>(turns) / static_cast<double>(swings.cols());
    const Column net =
        currents_in(amplitudes_at(swings, frequency).reshaped(3, Eigen::AutoSize), lattice)
            .rowwise()
            .sum();
    sum += std::polar(net.norm(), 2 * std::atan2(net[1], net[0]));
    size += net.norm();
  }
  return std::abs(sum) / size;
}

}  // namespace

std::string_view Oscillation::kind(std::optional<double> wavelength) const {
  constexpr double all_but_wholly = 0.9;
  if (uniformity > all_but_wholly) return "uniform-oscillation";
  if (stands()) return "standing-waves";
  const double share_of_the_wavenumber =
      std::hypot(wave_vector[0], wave_vector[1]) * wavelength.value_or(0) / full_turn;
  const bool goes_one_way =
      std::max(alignment, share_of_the_wavenumber) > all_but_wholly && parallelism > mostly;
  return goes_one_way ? travelling_bands : "travelling-waves";
}

// The golden ratio spreads the cells evenly, and keeps step with no wave.
OscillationWatch::OscillationWatch(Lattice lattice, const Frame& first, double interval)
    : lattice_(std::move(lattice)), interval_(interval) {
  constexpr std::size_t most_cells = 20'000;
  for (std::size_t k = 0; k < std::min(first.size(), most_cells); ++k) {
    const double place = std::fmod(static_cast<double>(k) * std::numbers::phi, 1);
    const std::size_t cell =
        first.size() <= most_cells
            ? k
            : static_cast<std::size_t>(place * static_cast<double>(first.size()));
    std::vector<std::size_t> group{cell};
    for (std::size_t axis = 0; axis < lattice_.dimensions(); ++axis) {
      if (const auto next = lattice_.beside(cell, axis, 1)) group.push_back(*next);
    }
    if (group.size() > lattice_.dimensions() &&
        std::ranges::none_of(group, [&](std::size_t own) { return std::isnan(first[own]); }))
      cells_.insert(cells_.end(), group.begin(), group.end());
  }
  looks_.resize(std::ssize(cells_), most_looks);
  add(first);
}

void OscillationWatch::add(const Frame& frame) {
  constexpr Index enough_periods = 6;
  for (Index row = 0; row < looks_.rows(); ++row) looks_(row, count_) = frame[cells_[row]];
  if (++count_ < most_looks) return;
  has_seen_enough_ = first_return(swings()).value_or(most_looks) * enough_periods <= most_looks;
  if (has_seen_enough_) return;
  count_ /= 2;
  interval_ *= 2;
  for (Index k = 1; k < count_; ++k) looks_.col(k) = looks_.col(2 * k);
}

Matrix OscillationWatch::swings() const {
  const Column ramp = Column::LinSpaced(count_, -1, 1).normalized();
  const Matrix centred =
      looks_.leftCols(count_).colwise() - looks_.leftCols(count_).rowwise().mean();
  return centred - (centred * ramp) * ramp.transpose();
}

std::optional<Oscillation> OscillationWatch::oscillation() const {
  constexpr Index fewest_looks = 4;  // To a period.
  if (count_ < 2 * fewest_looks || cells_.empty()) return std::nullopt;
  const Matrix changes = swings();
  const std::optional<Index> lag = first_return(changes);
  if (!lag || *lag < fewest_looks) return std::nullopt;
  const double frequency = strongest_frequency(changes, *lag);
  const auto axes = static_cast<Index>(lattice_.dimensions());
  const ComplexMatrix groups =
      amplitudes_at(changes, frequency).reshaped(axes + 1, Eigen::AutoSize);
  const auto own = groups.row(0).array();
  const double power = own.abs2().sum();
  Oscillation found{.period = full_turn / frequency * interval_,
                    .standing = std::abs(own.square().sum()) / power,
                    .uniformity = std::norm(own.sum()) / static_cast<double>(own.size()) / power};
  for (Index axis = 0; axis < axes; ++axis)
    found.wave_vector.at(axis) =
        std::arg((own.conjugate() * groups.row(axis + 1).array()).sum()) / lattice_.spacing(axis);
  if (axes == 2) found.parallelism = parallelism_in_a_plane(changes, lattice_);
  const Matrix currents = currents_in(groups, lattice_);
  found.alignment = currents.rowwise().sum().norm() / currents.colwise().norm().sum();
  return found;
}

}  // namespace ecotone
