#include "spinjam/statistics/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace spinjam {
namespace {

__extension__ using SignedWide = __int128;

/// From the mean powers of the distance to a centre near the mean.
Spread spread_about(double centre, double count, const std::array<double, 5>& powers) {
  const double shift = powers[1];
  const double second = std::max(powers[2] - shift * shift, 0.0);
  const double fourth =
      powers[4] - shift * (4 * powers[3] - shift * (6 * powers[2] - 3 * shift * shift));
  const double third = powers[3] - shift * (3 * powers[2] - 2 * shift * shift);
  return {count, centre + shift, count > 1 ? second * count / (count - 1) : 0, fourth, third};
}

/// Moves the origin to the nearest whole number to the mean, exactly, before any rounding.
template <int order>
Spread spread_of(Moments<order> moments) {
  if (moments.empty()) return {};
  auto& sums = moments.sums;
  const Wide centre = (sums[1] + sums[0] / 2) / sums[0];
  for (int pass = 0; pass < order; ++pass) {
    for (int i = order; i > pass; --i) sums[i] -= centre * sums[i - 1];
  }
  const auto count = static_cast<double>(sums[0]);
  std::array<double, 5> powers{};
  for (int i = 0; i <= order; ++i)
    powers[i] = static_cast<double>(static_cast<SignedWide>(sums[i])) / count;
  return spread_about(static_cast<double>(centre), count, powers);
}

template <class T>
std::vector<double> merge_bins(const std::array<T, bin_count>& bins, int merged) {
  std::vector<double> sums(bin_count / merged);
  for (int bin = 0; bin < bin_count; ++bin) sums[bin / merged] += static_cast<double>(bins[bin]);
  return sums;
}

double total_of(const Bins& bins) {
  return static_cast<double>(std::accumulate(bins.begin(), bins.end(), Wide{0}));
}

std::size_t crossings_of(std::span<const double> series, double level) {
  std::size_t crossings = 0;
  for (std::size_t i = 1; i < series.size(); ++i) {
    crossings += (series[i] > level) != (series[i - 1] > level) ? 1 : 0;
  }
  return crossings;
}

}  // namespace

Estimate Estimate::within(double lowest, double highest) const {
  if (std::isinf(error)) return *this;
  return {value, std::min(error, std::max(value - lowest, highest - value) / 1.95)};
}

void Scatter::add_pull(double pull) {
  const double square = pull * pull;
  squares += square;
  cubes += square * pull;
  fourths += square * square;
}

double Scatter::missed_event(EventSize size) const {
  // If k events of one size make up the scatter, this is k.
  double events = fourths > 0 ? squares * squares / fourths : 0;
  if (size.least > 0) events = std::min(events, squares / (size.least * size.least));
  return std::max(size.least, size.most / std::sqrt(1 + events));
}

double Scatter::error(EventSize size) const {
  double error = error_from(variance, degrees_of_freedom);
  // A run that happens to see too few events also finds too small a variance. The skewness gives
  // the size of those that it saw, and with k of them the variance is taken as that of k + 1.53^2.
  constexpr double many_events = 30;
  const double seen = squares > 0 ? cubes / squares : 0;
  if (squares < many_events * seen * seen) {
    const double extra = error_of_no_events * seen;
    error = std::sqrt(error * error + extra * extra);
  }
  return std::max(error, error_of_no_events * missed_event(size));
}

Spread Spread::of(const Histogram& histogram) {
  SignedWide count = 0;
  SignedWide sum = 0;
  for (const auto& [value, times] : histogram) {
    count += times;
    sum += SignedWide{value} * times;
  }
  if (count == 0) return {};
  const auto centre = static_cast<std::int64_t>((sum + (sum < 0 ? -count : count) / 2) / count);
  std::array<double, 5> powers{};
  for (const auto& [value, times] : histogram) {
    auto term = static_cast<double>(times);
    for (double& power : powers) {
      power += term;
      term *= static_cast<double>(value - centre);
    }
  }
  for (double& power : powers) power /= static_cast<double>(count);
  return spread_about(static_cast<double>(centre), static_cast<double>(count), powers);
}

Spread Spread::of(const Moments<2>& moments) {
  const Spread spread = spread_of(moments);
  return {spread.count, spread.mean, spread.variance};
}

Spread Spread::of(const Moments<4>& moments) { return spread_of(moments); }

Spread Spread::about_zero(const Moments<4>& sizes) {
  if (sizes.empty()) return {};
  const auto count = static_cast<double>(sizes.sums[0]);
  return {.count = count,
          .variance = static_cast<double>(sizes.sums[2]) / count,
          .fourth = static_cast<double>(sizes.sums[4]) / count,
          .mean_is_known = true};
}

Spread Spread::about_zero(const Histogram& histogram) {
  Spread spread = {.mean_is_known = true};
  for (const auto& [value, times] : histogram) spread.count += static_cast<double>(times);
  for (const auto& [value, times] : histogram) {
    const double square = static_cast<double>(value) * static_cast<double>(value);
    const double share = static_cast<double>(times) / spread.count;
    spread.variance += share * square;
    spread.fourth += share * square * square;
  }
  return spread;
}

Spread Spread::with_events_of(double size) const {
  Spread spread = *this;
  spread.third = variance * size;
  spread.fourth = variance * (size * size + 3 * variance);
  return spread;
}

Scatter Spread::scatter_of_mean(double values) const {
  const double square = values * values;
  return {variance / values, degrees_of_freedom(), variance * degrees_of_freedom() / square,
          third * count / (square * values), fourth * count / (square * square)};
}

double Spread::error_of_variance(EventSize size) const {
  const double freedom = degrees_of_freedom();
  if (freedom < 1) return unknown_error;
  const double event = scatter_of_mean(1).missed_event(size);

  // `noise` is the count times the relative variance of the estimate: 2 for Gaussian values.
  // Few values understate their fourth moment, so a thinner tail than that has to be plain to see.
  double noise = 2;
  if (variance > 0) {
    const double second = variance * freedom / count;
    const double seen = fourth / (second * second) - 1;
    const double possible = seen * (1 + 8 / std::sqrt(count)) + (2.3 + 8 / freedom) / freedom;
    noise = std::max(fourth / (variance * variance) - 1, std::min(possible, 2.0));
  }
  if (!mean_is_known) noise += 2 / freedom;
  // Heavy tails leave the estimate to a few values, and skew it as fewer Gaussian ones would.
  const double gaussian = 2 * count / noise;
  const double widening = chi_square_factor(std::clamp(freedom, gaussian, gaussian + 4));

  // Whole numbers that happen to agree hide a variance below their step.
  const double scale = std::max(variance, event * event / (6 * count));
  return std::max(widening * scale * std::sqrt(noise / count),
                  error_of_no_events * event * event / count);
}

Binned Binned::ratio(const Bins& counts, const Bins& weights) {
  Binned ratio = {.weights = weights};
  const double total = total_of(weights);
  if (total == 0) return ratio;
  ratio.value = total_of(counts) / total;
  ratio.resolution = 1 / total;
  for (int bin = 0; bin < bin_count; ++bin) {
    ratio.pulls[bin] =
        (static_cast<double>(counts[bin]) - ratio.value * static_cast<double>(weights[bin])) /
        total;
  }
  return ratio;
}

Binned Binned::scaled(double factor, double offset) const {
  Binned result = *this;
  result.value = offset + factor * value;
  result.resolution *= std::abs(factor);
  for (double& pull : result.pulls) pull *= factor;
  return result;
}

Binned Binned::minus(const Binned& other) const {
  Binned result = *this;
  result.value -= other.value;
  std::ranges::transform(pulls, other.pulls, result.pulls.begin(), std::minus());
  return result;
}

Binned Binned::squared() const { return scaled(2 * value, -value * value); }

double Binned::independent_bins(int merged) const {
  const std::vector<double> sums = merge_bins(weights, merged);
  const double squares = std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0);
  const double total = total_of(weights);
  return squares > 0 ? total * total / squares : 0;
}

Scatter Binned::scatter(int merged) const {
  const std::vector<double> sizes = merge_bins(weights, merged);
  const std::vector<double> sums = merge_bins(pulls, merged);
  const double total = total_of(weights);
  Scatter scatter = {.degrees_of_freedom = independent_bins(merged) - 1};
  for (std::size_t i = 0; i < sums.size(); ++i) {
    if (sizes[i] < total) scatter.variance += sums[i] * sums[i] / (1 - sizes[i] / total);
    scatter.add_pull(sums[i]);
  }
  return scatter;
}

SeriesMean SeriesMean::of(std::span<const double> series) {
  const auto size = static_cast<double>(series.size());
  SeriesMean result;
  if (series.empty()) return result;
  const double mean = std::accumulate(series.begin(), series.end(), 0.0) / size;
  result.mean.value = mean;
  result.crossings = crossings_of(series, mean);
  if (result.crossings == 0) {  // all terms are equal, and only rounding sets the mean apart
    result.degrees_of_freedom = result.scatter.degrees_of_freedom = size - 1;
    result.mean.error = result.scatter.error({0});
    return result;
  }
  for (const double term : series) result.term_variance += (term - mean) * (term - mean) / size;

  // Means of blocks keep the cost down, and have the same mean and the same error.
  const std::size_t block = series.size() / 8192 + 1;
  std::vector<double> terms(series.size() / block);
  for (std::size_t i = 0; i < terms.size() * block; ++i)
    terms[i / block] += (series[i] - mean) / static_cast<double>(block);
  const auto count = static_cast<double>(terms.size());
  const auto covariance = [&](std::ptrdiff_t lag) {
    return std::inner_product(terms.begin() + lag, terms.end(), terms.begin(), 0.0) /
           (count - static_cast<double>(lag));
  };
  const double variance = covariance(0);
  double sum = variance;
  for (std::ptrdiff_t lag = 1; 4 * lag < std::ssize(terms); ++lag) {
    sum += 2 * covariance(lag);
    const auto width = static_cast<double>(2 * lag + 1);
    if (static_cast<double>(lag) * variance < 3 * std::max(sum, variance)) continue;
    // Taking off the series' own mean has lowered each covariance by the variance of that mean.
    const double of_mean = std::max(sum, variance / 2) / (count - width);
    result.degrees_of_freedom = count / width - 1;
    result.scatter = {of_mean, result.degrees_of_freedom};
    for (auto piece = terms.begin(); piece != terms.end();) {
      const auto end = piece + std::min(2 * lag + 1, terms.end() - piece);
      result.scatter.add_pull(std::accumulate(piece, end, 0.0) / count);
      piece = end;
    }
    result.mean.error = result.scatter.error({0});
    result.autocorrelation_time = of_mean * size / result.term_variance / 2;
    return result;
  }
  result.autocorrelation_time = unknown_error;
  return result;
}

}  // namespace spinjam
