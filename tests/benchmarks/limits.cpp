// What this machine can do at most, on all its cores: bytes, divisions and multiply-adds a second.
#include <omp.h>

#include <algorithm>
#include <cstdio>
#include <memory>

namespace {

#ifdef __AVX512F__
constexpr int lanes = 8;
#elif defined(__AVX__)
constexpr int lanes = 4;
#else
constexpr int lanes = 2;
#endif
using Vector = double __attribute__((vector_size(lanes * sizeof(double))));

volatile double unknown = 1.0000001;

template <class Work>
double best_rate(double amount, const Work& work) {
  double best = 0;
  for (int turn = 0; turn < 7; ++turn) {
    const double start = omp_get_wtime();
    work();
    best = std::max(best, amount / (omp_get_wtime() - start));
  }
  return best;
}

// Twelve independent chains hide the operation's latency.
template <class Operation>
double operations_per_second(int rounds, const Operation& operation) {
  constexpr int chains = 12;
  return best_rate(1.0 * rounds * chains * lanes * omp_get_max_threads(), [&] {
#pragma omp parallel
    {
      const Vector operand = Vector{} + unknown;
      Vector values[chains];  // NOLINT(modernize-avoid-c-arrays): std::array drops the attribute
      for (Vector& value : values) value = operand * unknown;
      for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
        for (Vector& value : values) value = operation(value, operand);
      }
      for (const Vector& value : values) {
        for (int lane = 0; lane < lanes; ++lane) {
          if (value[lane] == 0) std::puts("unexpected");
        }
      }
    }
  });
}

// Each number is read and written in place, as in a step, and far more of them than a cache holds.
double bytes_per_second() {
  constexpr long count = 64'000'000;
  const std::unique_ptr<double[]> values(new double[count]);  // NOLINT(modernize-avoid-c-arrays)
  const double factor = unknown;
#pragma omp parallel for
  for (long i = 0; i < count; ++i) values[i] = 1;
  return best_rate(2.0 * sizeof(double) * count, [&] {
#pragma omp parallel for simd
    for (long i = 0; i < count; ++i) values[i] *= factor;
  });
}

}  // namespace

int main() {
  std::printf("%g %g %g\n", bytes_per_second(),
              operations_per_second(500'000, [](Vector a, Vector b) { return b / a; }),
              operations_per_second(10'000'000, [](Vector a, Vector b) { return a * b + b; }));
}
