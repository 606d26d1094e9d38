#pragma once

#include <array>
#include <limits>
#include <span>

#include "spinjam/statistics/bins.hpp"
#include "spinjam/statistics/moments.hpp"

// Error bars, made so that 1.96 errors to either side cover the truth in 95% of runs.
// docs/methods/errors.md gives the rules, and how well they hold.
namespace spinjam {

inline constexpr double unknown_error = std::numeric_limits<double>::infinity();

struct Estimate {
  double value = 0;
  double error = unknown_error;

  /// Of `offset + factor * value`.
  [[nodiscard]] Estimate scaled(double factor, double offset) const {
    return {offset + factor * value, (factor < 0 ? -factor : factor) * error};
  }
  /// For a truth that must lie between two bounds: a finite error need only reach the farther one.
  [[nodiscard]] Estimate within(double lowest, double highest) const;
};

/// Student's factor: by how much an error from an estimated variance must be widened. It is 1 from
/// 31 degrees of freedom on, and infinite if there are none.
double student_widening(double degrees_of_freedom);
/// The standard error from an estimated variance, so widened.
double error_from(double variance, double degrees_of_freedom);
/// The same widening for the error of a variance, whose estimates are skewed.
double chi_square_factor(double degrees_of_freedom);
/// The chance that the estimated variance of Gaussian values is below `ratio` times the true one.
double chance_of_variance_below(double ratio, double degrees_of_freedom);

/// The error, in events, of a count that found none: 1.96 of it make 3, and a count whose mean is 3
/// finds none in 5% of runs.
inline constexpr double error_of_no_events = 1.53;

/// By how much one more event, such as a move or a defect, would change an estimate.
struct EventSize {
  double least = 1;     ///< Events of this size may always have been missed.
  double most = least;  ///< Those of this size only as long as few of any size were seen.

  [[nodiscard]] EventSize scaled(double factor) const { return {least * factor, most * factor}; }
};

/// How the independent parts of the data scatter. Each pulls the estimate by some amount.
struct Scatter {
  double variance = 0;  ///< Of the estimate.
  double degrees_of_freedom = 0;
  double squares = 0;  ///< The sums of the second, third and fourth powers of the pulls.
  double cubes = 0;
  double fourths = 0;

  void add_pull(double pull);
  /// The size of an event that the data may have missed.
  [[nodiscard]] double missed_event(EventSize size) const;
  /// The standard error. It is widened where few parts, or few events, decide the estimate.
  [[nodiscard]] double error(EventSize size) const;
};

/// The moments of independent values of one law.
struct Spread {
  double count = 0;
  double mean = 0;
  double variance = 0;         ///< Unbiased; 0 if the count is too small for that.
  double fourth = 0;           ///< The central moment.
  double third = 0;            ///< Likewise.
  bool mean_is_known = false;  ///< The moments are about the law's own mean.

  static Spread of(const Histogram& histogram);
  /// The third and fourth moments stay 0; see `with_events_of`.
  static Spread of(const Moments<2>& moments);
  static Spread of(const Moments<4>& moments);
  /// From their sizes alone, if the law is symmetric about zero.
  static Spread about_zero(const Moments<4>& sizes);
  static Spread about_zero(const Histogram& histogram);

  /// With the higher moments that the values would have as sums of random events of that size.
  [[nodiscard]] Spread with_events_of(double size) const;

  [[nodiscard]] double degrees_of_freedom() const { return mean_is_known ? count : count - 1; }
  /// Of the mean of `values` such values.
  [[nodiscard]] Scatter scatter_of_mean(double values) const;
  /// The error of that mean, if one more event would change one value by `size`.
  [[nodiscard]] double error_of_mean(double values, EventSize size = {0}) const {
    return scatter_of_mean(values).error(size.scaled(1 / values));
  }
  [[nodiscard]] Estimate mean_estimate(EventSize size) const {
    return {mean, error_of_mean(count, size)};
  }
  [[nodiscard]] double error_of_variance(EventSize size = {0}) const;
};

/// A smooth function of sums over bins, with the pull of each bin on it, to first order.
struct Binned {
  double value = 0;
  std::array<double, bin_count> pulls{};
  Bins weights{};
  double resolution = 0;  ///< What one more count would change.

  /// The share of `weights` that `counts` make up.
  static Binned ratio(const Bins& counts, const Bins& weights);
  /// `offset + factor * value`.
  [[nodiscard]] Binned scaled(double factor, double offset) const;
  [[nodiscard]] Binned minus(const Binned& other) const;
  [[nodiscard]] Binned squared() const;

  /// How many independent bins the weights amount to, after `merged` neighbours are made one.
  [[nodiscard]] double independent_bins(int merged = 1) const;
  /// The variance is the jackknife's.
  [[nodiscard]] Scatter scatter(int merged = 1) const;
  /// `counts` says how many counts one more event would change.
  [[nodiscard]] Estimate estimate(int merged = 1, EventSize counts = {}) const {
    return {value, scatter(merged).error(counts.scaled(resolution))};
  }
};

/// The mean of a stationary series whose terms are correlated.
struct SeriesMean {
  Estimate mean;
  double autocorrelation_time = 0.5;  ///< Integrated, so 1/2 for independent terms.
  double degrees_of_freedom = 0;
  Scatter scatter = {};       ///< Among pieces of the series that are all but independent.
  double term_variance = 0;   ///< Of a single term.
  std::size_t crossings = 0;  ///< How often the series passes through its mean.

  /// Sums the autocovariance up to six autocorrelation times (Madras and Sokal, 1988). The error is
  /// unknown if the series is too short for that.
  static SeriesMean of(std::span<const double> series);
};

}  // namespace spinjam
