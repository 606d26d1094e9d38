// A lost branch matters where rare orders of moves, and not the typical ones, make a value. That
// shows as a steep fall of ln P, as a value far below its neighbours, or as replicas that disagree.
// The limits were set by comparing the roulette with the master equation over random rules.
#include "doubts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace spinjam {
namespace {

/// The least concave function above ln P, at one value.
struct Envelope {
  double slope = 0;  ///< On the side towards the peak.
  double depth = 0;  ///< Of ln P below it.
};

std::vector<Envelope> envelope_of(const CountLaw& law) {
  const auto slope = [&](std::size_t from, std::size_t to) {
    return (law.log_weights[to] - law.log_weights[from]) /
           static_cast<double>(law.values[to] - law.values[from]);
  };
  std::vector<std::size_t> corners;
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    while (corners.size() > 1 &&
           slope(corners.end()[-2], corners.back()) <= slope(corners.back(), i)) {
      corners.pop_back();
    }
    corners.push_back(i);
  }
  std::vector<Envelope> envelope(law.values.size());
  for (std::size_t corner = 1; corner < corners.size(); ++corner) {
    const std::size_t first = corners[corner - 1];
    const double own = slope(first, corners[corner]);
    const std::size_t outward = own > 0 ? 0 : 1;
    for (std::size_t i = first + outward; i < corners[corner] + outward; ++i) {
      const double height = own * static_cast<double>(law.values[i] - law.values[first]);
      envelope[i] = {own, law.log_weights[first] + height - law.log_weights[i]};
    }
  }
  return envelope;
}

}  // namespace

DoubtLimits rare_order_limits(HardCases hard) {
  return {hard.unequal_rates || hard.few_rounds ? 6.0 : 12.0, 0.75, hard.unequal_rates};
}

DoubtLimits unresolved_limits(Position sites) {
  if (sites <= most_sites_of_few_rounds) return {std::numeric_limits<double>::infinity(), 0};
  // A walker that is about to lower its count holds e^-slope of the weight, which must be a double.
  return {720, 0.5};
}

DoubtedRows doubts_about(const CountLaw& law, const std::vector<double>& effective,
                         DoubtLimits limits) {
  constexpr double deepest = 4;
  const double fewest = limits.fewest * static_cast<double>(law.parts.front().size());
  const std::vector<Envelope> envelope = envelope_of(law);
  const auto is_odd_one = [&](std::size_t i) { return envelope[i].depth > deepest; };
  const auto starts_tail = [&](std::size_t i) {
    return !is_odd_one(i) &&
           (effective[i] < fewest || std::abs(envelope[i].slope) > limits.steepest);
  };

  // The trusted rows run outwards from the peak, up to the first one that starts a doubted tail.
  const std::size_t rows = law.values.size();
  std::size_t first = std::ranges::max_element(law.log_weights) - law.log_weights.begin();
  std::size_t end = first + 1;
  while (first > 0 && !starts_tail(first - 1)) --first;
  while (end < rows && !starts_tail(end)) ++end;

  DoubtedRows doubts;
  const auto density = [&](std::size_t i) {
    return static_cast<double>(law.values[i]) / static_cast<double>(law.length);
  };
  if (first > 0) doubts.trusted.lowest = density(first);
  if (end < rows) doubts.trusted.highest = density(end - 1);
  for (std::size_t i = 0; i < rows; ++i) {
    const bool is_alone_in_doubt = is_odd_one(i) && (limits.odd_ones || effective[i] < fewest);
    if (i < first || i >= end || is_alone_in_doubt) doubts.rows.push_back(i);
  }
  return doubts;
}

}  // namespace spinjam
