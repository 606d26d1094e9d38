// Costs are nanoseconds per row of a tile, as measured on one Zen 3 core. Only their ratios matter.
#include "spinjam/kernel/strategy.hpp"

#include <algorithm>
#include <cmath>

#include "time_order.hpp"

namespace spinjam {
namespace {

constexpr double rods_cost = 240;

/// Whether every outcome of a move fills a site that the move `distance` further on needs.
bool blocks_at(const Channel& channel, int distance) {
  return std::ranges::all_of(channel.outcomes, [&](const Outcome& outcome) {
    return std::ranges::any_of(outcome.fills, [&](int offset) {
      return std::ranges::binary_search(channel.needs, offset - distance);
    });
  });
}

bool is_rod_rule(const Dynamics& dynamics) {
  if (dynamics.channel_count() != 1 || dynamics.conflicts.empty()) return false;
  const Channel& channel = dynamics.channels.front();
  int distance = 0;
  for (const Conflict& conflict : dynamics.conflicts) {
    if (conflict.distance != ++distance) return false;
    if (!blocks_at(channel, distance) || !blocks_at(channel, -distance)) return false;
  }
  return true;
}

}  // namespace

double mean_width(const Dynamics& dynamics) {
  if (dynamics.channels.empty()) return 1;
  const double fastest = std::ranges::max(dynamics.channels, {}, &Channel::rate).rate;
  double rates = 0;
  double widths = 0;
  for (const Channel& channel : dynamics.channels) {
    const double rate = channel.rate == fastest ? 1 : channel.rate / fastest;
    rates += rate;
    widths += rate * static_cast<double>(channel.needs.size());
  }
  return widths / rates;
}

StrategyCosts::StrategyCosts(const Dynamics& dynamics)
    : channels_(dynamics.channel_count()),
      conflicts_(static_cast<double>(dynamics.conflicts.size())),
      width_(mean_width(dynamics)),
      pairs_cost_(dynamics.one_rate ? 70 * channels_ + 70 * conflicts_
                                    : 200 * channels_ + 55 * conflicts_),
      has_one_rate_(dynamics.one_rate),
      has_rods_(is_rod_rule(dynamics)),
      always_pairs_(dynamics.one_rate && dynamics.conflicts.size() <= 2) {
  for (const Channel& channel : dynamics.channels) {
    outcomes_ += static_cast<double>(channel.outcomes.size());
    for (const Offsets& pattern : channel.unless) reads_ += static_cast<double>(pattern.size());
  }
}

double StrategyCosts::sorting_cost(double moves, double empty_sites) const {
  // Windows of time leave out most moves that are blocked before their turn.
  const double listed =
      std::min(moves, 2 * empty_sites / std::sqrt(width_ * std::min(width_, 9.0)));
  const double windows = 1 + 2 * std::log(std::max(moves / (listed + 4 * channels_), 1.0));
  return 25 * listed + windows * (40 + 15 * channels_ + 60 * std::min(moves, channels_));
}

Strategy StrategyCosts::cheapest(double moves, double empty_sites, double sorted_share) const {
  if (always_pairs_) return Strategy::pairs;
  const bool rods = has_rods_ && rods_cost < pairs_cost_;
  if (sorted_share * sorting_cost(moves, empty_sites) < (rods ? rods_cost : pairs_cost_)) {
    return Strategy::sorted;
  }
  return rods ? Strategy::rods : Strategy::pairs;
}

double StrategyCosts::most_seconds_per_row() const {
  const double by_rows = has_rods_ ? std::min(rods_cost, pairs_cost_) : pairs_cost_;
  return 1e-9 * (std::min(by_rows, sorting_cost(row_lanes * channels_, row_lanes)) + 2 * reads_);
}

double StrategyCosts::bytes(double rows) const {
  // In rows of 512 bits, per row of the tile. The densest state makes the most use of each array.
  double arrays = 4 + outcomes_ + 3 * channels_;
  const Strategy dense = cheapest(row_lanes * channels_, row_lanes);
  if (dense == Strategy::pairs) arrays += (has_one_rate_ ? 3 : 1) * conflicts_;
  if (dense == Strategy::rods) arrays += 20;
  // Where another strategy is the cheapest for a dense tile, only sparse ones are sorted.
  if (!always_pairs_) arrays += TimeOrder::rows_per_row / (dense == Strategy::sorted ? 1.0 : 3.0);
  return rows * arrays * sizeof(Row);
}

}  // namespace spinjam
