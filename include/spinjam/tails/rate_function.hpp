#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "spinjam/tails/block_histogram.hpp"

namespace spinjam {

/// The measured law of a count k, such as the number of empty sites, in stretches of one length.
struct CountLaw {
  std::int64_t length = 0;
  std::vector<std::int64_t> values;  ///< Those seen, ascending.
  std::vector<double> log_weights;   ///< Of each value, up to a constant.
  std::vector<double> samples;       ///< Behind each value. Empty for a law from replicas.
  /// By value, the fraction of its weight from each independent part of the data.
  /// Empty if the samples themselves are independent.
  std::vector<std::vector<double>> parts;
  /// On a lattice, the `length` sites form this many lines side by side, each with its two ends.
  std::int64_t lines = 1;

  [[nodiscard]] std::int64_t line_length() const { return length / lines; }

  static CountLaw of_chains(std::int64_t length,
                            const std::map<std::int64_t, std::uint64_t>& counts);
  static CountLaw of_blocks(const BlockHistogram& histogram);
  /// The mean of the replicas' probabilities, given as ln P by value.
  static CountLaw of_replicas(std::span<const std::vector<double>> replicas);
};

/// One tilt e^(lambda k). Both errors hold for `generating` at this lambda, and for `rate` at this
/// density, except that `rate` has its own where the error of the density itself matters.
struct RatePoint {
  double lambda = 0;
  double generating = 0;  ///< ln <e^(lambda k)> per site.
  double density = 0;     ///< Its slope: k per site.
  double rate = 0;        ///< Its Legendre transform.
  double error = 0;
  double finite_size_error = 0;
  double rate_error = 0;
  double rate_finite_size_error = 0;
  double effective_samples = 0;  ///< Or replicas. The fewest among the lengths used.
  std::int64_t length = 0;       ///< The longest used; on a lattice, of one line.
};

/// Why a rate function goes no further.
enum class RateEnd {
  few_samples,  ///< A few samples, or replicas, would dominate it.
  range,        ///< It has come as near to the end of the range as these lengths resolve.
};

struct RateFunction {
  std::vector<RatePoint> points;  ///< By rising lambda.
  RateEnd lower_end = RateEnd::few_samples;
  RateEnd upper_end = RateEnd::few_samples;
};

/// What one length cannot tell about its own edge term.
struct EdgeBound {
  double sites = 1;         ///< By how much the two ends of a line may shift k.
  bool shifts_mean = true;  ///< Blocks have the mean of the chain that they are cut from.
  /// By how much k may pass the end of an infinite chain's range, if its pattern does not fit.
  double overshoot = 0.5;
  /// A shift of k per site that no length cancels, such as that from the ends of a blocks' chain.
  double chain_shift = 0;
  /// The most sites that one move fills. Longer rods pack in a pattern that lasts farther.
  double rod = 0;
};

/// Lambda takes multiples of this, and where that is coarse, of a half, a quarter and so on of it.
inline constexpr double lambda_step = 0.05;
inline constexpr double least_effective_samples = 50;

/// The rate function of an infinite chain from laws of rising length (docs/methods/tails.md).
RateFunction estimate_rate_function(std::span<const CountLaw> laws, EdgeBound edge = {});

/// Widens a standard error from so few independent parts that two of it still cover 95.4%.
/// It is infinite for fewer than two.
double student_factor(std::size_t parts);

}  // namespace spinjam
