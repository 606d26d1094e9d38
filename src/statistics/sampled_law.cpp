#include "spinjam/statistics/sampled_law.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "spinjam/model/elementary.hpp"
#include "spinjam/statistics/estimate.hpp"

namespace spinjam {
namespace {

/// The count that value `i` would have if the law were flat over the nearest few other samples.
double count_from_neighbours(std::span<const std::int64_t> values, std::span<const double> counts,
                             std::size_t i, std::int64_t step) {
  constexpr std::int64_t none = std::numeric_limits<std::int64_t>::max();
  std::size_t low = i;
  std::size_t high = i;
  std::int64_t reach = 0;
  double samples = 0;
  while (high - low + 1 < values.size()) {
    const std::int64_t below = low > 0 ? values[i] - values[low - 1] : none;
    const std::int64_t above = high + 1 < values.size() ? values[high + 1] - values[i] : none;
    if (samples >= 4 && std::min(below, above) > reach) break;
    reach = std::min(below, above);
    // A peak nearby does not make the law high here.
    samples += std::min(counts[below <= above ? --low : ++high], 2 * counts[i]);
  }
  return samples * static_cast<double>(step) / static_cast<double>(2 * reach);
}

/// A value is listed only if it was seen. So where samples are sparse, each that is listed was
/// lucky, and its frequency is too high. Gives the logarithm of that factor.
double luck_of(std::span<const std::int64_t> values, std::span<const double> counts, std::size_t i,
               std::int64_t step) {
  if (counts[i] > 4 || values.size() < 2) return 0;
  const double expected = count_from_neighbours(values, counts, i, step);
  // How many of the listed values would reach this count by chance. If hardly any, it is a peak.
  auto by_chance = static_cast<double>(values.size());
  for (int more = 1; more < counts[i]; ++more) by_chance *= expected / more;
  return by_chance > 0.05 && 2 * expected < counts[i] ? portable_log(counts[i] / expected) : 0;
}

}  // namespace

std::vector<double> log_frequency_errors(std::span<const std::int64_t> values,
                                         std::span<const double> counts, std::int64_t widest_step) {
  const double samples = std::accumulate(counts.begin(), counts.end(), 0.0);
  std::vector<double> errors(values.size(), unknown_error);
  if (samples < 2) return errors;
  std::int64_t step = 0;
  for (const std::int64_t value : values) step = std::gcd(step, value - values.front());
  if (step > widest_step) step = 1;
  for (std::size_t i = 0; i < values.size(); ++i) {
    // The binomial variance, as if a few more samples had gone elsewhere: it is then never zero.
    const double elsewhere = samples - counts[i] + error_of_no_events * error_of_no_events;
    // Two or three samples that lie close together may still come from a wide law.
    const double bias = luck_of(values, counts, i, step) / 1.6 + 1 / (samples - 1);
    errors[i] = std::sqrt(elsewhere / (samples + 1) / counts[i] + bias * bias);
  }
  return errors;
}

}  // namespace spinjam
