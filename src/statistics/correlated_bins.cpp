#include "spinjam/statistics/correlated_bins.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

namespace spinjam {
namespace {

/// For an angle from 0 to pi, with the same bits under every mathematical library.
double portable_cos(double angle) {
  double series = 1;
  for (int n = 30; n > 0; n -= 2) series = 1 - series * angle * angle / (n * (n - 1));
  return series;
}

/// One cosine wave's sums over the bins.
struct WaveSums {
  double pull = 0;
  double mean = 0;
  double square = 0;
};

}  // namespace

Scatter scatter_of_waves(const Binned& binned, int waves) {
  Scatter scatter = binned.scatter();
  if (waves >= scatter.degrees_of_freedom) return scatter;

  // Laid end to end by their weights, the bins cover the angles from 0 to pi.
  const double total = std::accumulate(binned.weights.begin(), binned.weights.end(), 0.0);
  std::vector<WaveSums> sums(waves);
  double before = 0;
  for (int bin = 0; bin < bin_count; ++bin) {
    const double share = static_cast<double>(binned.weights[bin]) / total;
    if (share == 0) continue;
    const double first = portable_cos(std::numbers::pi * (before + share / 2));
    before += share;
    double last = 1;
    double height = first;
    for (WaveSums& wave : sums) {
      wave.pull += height * binned.pulls[bin];
      wave.mean += height * share;
      wave.square += height * height * share;
      last = std::exchange(height, 2 * first * height - last);  // Chebyshev's recursion
    }
  }
  double power = 0;
  double norm = 0;
  for (const WaveSums& wave : sums) {
    power += wave.pull * wave.pull;
    norm += wave.square - wave.mean * wave.mean;
  }
  scatter.variance = norm > 0 ? power / norm : 0;
  scatter.degrees_of_freedom = waves;
  return scatter;
}

CorrectedScatter scatter_with_stiffness(const Binned& binned, double stiffness) {
  // Of n bins, w waves have a mean K of about (pi w / n)^2 / 3, and the square of Student's factor
  // is about 1 + 2.4 / w. The product is least where s w^3 = 3.6 (n / pi)^2.
  const double per_angle = binned.independent_bins() / std::numbers::pi;
  const auto is_enough = [&](double waves) {
    return stiffness * waves * waves * waves >= 3.6 * per_angle * per_angle;
  };
  int waves = 2;
  while (waves < bin_count && !is_enough(waves)) ++waves;
  CorrectedScatter scatter = {scatter_of_waves(binned, waves)};
  const double used = scatter.degrees_of_freedom;
  if (used <= 0) return scatter;
  // The mean of k^2 is an upper bound on that of K, which over all waves is 2.
  const double mean = (used + 1) * (2 * used + 1) / 6 / (per_angle * per_angle);
  scatter.correction = 1 + stiffness * std::min(mean, 2.0);
  scatter.variance *= scatter.correction;
  return scatter;
}

double stiffness_among(const Binned& binned) {
  double products = 0;
  double squares = 0;
  double last = 0;
  for (int bin = 0; bin < bin_count; ++bin) {
    if (binned.weights[bin] == 0) continue;
    const double pull = binned.pulls[bin];
    products += pull * std::exchange(last, pull);
    squares += pull * pull;
  }
  const double correlation = squares > 0 ? products / squares : 0;
  if (correlation * std::sqrt(binned.independent_bins()) < 2) return 0;
  return correlation / ((1 - correlation) * (1 - correlation));
}

}  // namespace spinjam
