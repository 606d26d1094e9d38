#include "spinjam/statistics/correlated_bins.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <random>
#include <vector>

namespace spinjam {
namespace {

/// A count of heads in each of the first `used` bins. Bin i has `weight(i)` coins of its own, and
/// also counts those of the `shared` bins after it.
Binned tosses(std::mt19937_64& random, int used, int shared, int (*weight)(int)) {
  std::vector<int> heads(used + shared);
  for (int i = 0; i < used + shared; ++i) {
    for (int coin = 0; coin < weight(i); ++coin) heads[i] += static_cast<int>(random() & 1);
  }
  Bins counts{};
  Bins weights{};
  for (int bin = 0; bin < used; ++bin) {
    for (int i = bin; i <= bin + shared; ++i) {
      counts[bin] += heads[i];
      weights[bin] += weight(i);
    }
  }
  return Binned::ratio(counts, weights);
}

/// The mean estimated variance over the true one. With 8 waves or more, its noise is below 2.5%.
double variance_ratio(int used, int shared, int (*weight)(int), int waves) {
  std::mt19937_64 random(1);
  double estimated = 0;
  double seen = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    const Binned heads = tosses(random, used, shared, weight);
    estimated += scatter_of_waves(heads, waves).variance;
    seen += (heads.value - 0.5) * (heads.value - 0.5);
  }
  return estimated / seen;
}

// Each tolerance is five times the noise: a false alarm has a chance of 1e-6.
TEST(CorrelatedBins, WavesSeeTheCorrelationThatSingleBinsMiss) {
  const auto equal = [](int /*bin*/) { return 8; };
  EXPECT_NEAR(variance_ratio(bin_count, 3, equal, 8), 1, 0.125);
  EXPECT_NEAR(variance_ratio(bin_count, 3, equal, bin_count), 0.25, 0.03);
}

TEST(CorrelatedBins, WavesAllowForUnequalAndEmptyBins) {
  const auto unequal = [](int bin) { return bin % 5 == 0 ? 0 : 2 + bin % 3 * 10; };
  EXPECT_NEAR(variance_ratio(40, 0, unequal, 8), 1, 0.125);
}

TEST(CorrelatedBins, NoWavesGiveNoError) {
  std::mt19937_64 random(1);
  const Binned heads = tosses(random, bin_count, 3, [](int /*bin*/) { return 8; });
  EXPECT_TRUE(std::isinf(scatter_of_waves(heads, 0).error({})));
}

/// Bins whose correlation falls by that factor from one to the next. Their mean is 1e6.
Binned chained(std::mt19937_64& random, int used, double factor) {
  const auto noise = [&] { return std::popcount(random()) * 250.0 - 8000; };
  Bins counts{};
  Bins weights{};
  double value = noise();
  for (int bin = 0; bin < used; ++bin) {
    value = factor * value + std::sqrt(1 - factor * factor) * noise();
    counts[bin] = std::llround(1e6 + value);
    weights[bin] = 1;
  }
  return Binned::ratio(counts, weights);
}

// The noise of each coverage is 0.005, so that 95% is over five times that from either bound.
TEST(CorrelatedBins, CorrectedWavesCoverTheMeanAtAnyStiffness) {
  std::mt19937_64 random(1);
  for (const auto& [used, factor] : {std::pair{128, 0.1}, {128, 0.9}, {32, 0.7}, {8, 0.5}}) {
    const double stiffness = factor / ((1 - factor) * (1 - factor));
    int covered = 0;
    for (int trial = 0; trial < 2000; ++trial) {
      const Binned mean = chained(random, used, factor);
      const Scatter scatter = scatter_with_stiffness(mean, stiffness);
      const double error = error_from(scatter.variance, scatter.degrees_of_freedom);
      covered += std::abs(mean.value - 1e6) < 1.96 * error ? 1 : 0;
    }
    EXPECT_NEAR(covered / 2000.0, 0.95, 0.027) << used << " bins, factor " << factor;
  }
}

TEST(CorrelatedBins, NeighboursShowTheStiffness) {
  std::mt19937_64 random(1);
  int plain = 0;
  double sum = 0;
  for (int trial = 0; trial < 400; ++trial) {
    plain += stiffness_among(chained(random, bin_count, 0)) == 0 ? 1 : 0;
    sum += stiffness_among(chained(random, bin_count, 0.5));
  }
  EXPECT_GT(plain, 375);           // 392(3) are expected
  EXPECT_NEAR(sum / 400, 2, 0.3);  // the noise is 0.05, and the bias as large
}

}  // namespace
}  // namespace spinjam
