#include "spinjam/kernel/dynamics.hpp"

#include <bit>
#include <bitset>
#include <cstdlib>

#include "spinjam/model/error.hpp"

namespace spinjam {
namespace {

/// The sites that a channel reads and fills, as bits from the offset -`widest_pattern` on.
struct Footprint {
  using Sites = std::bitset<2 * widest_pattern + 1>;

  explicit Footprint(const Channel& channel) {
    for (const int offset : channel.reads()) reads.set(offset + widest_pattern);
    for (const int offset : channel.writes()) writes.set(offset + widest_pattern);
  }
  [[nodiscard]] bool conflicts_with(const Footprint& upper, int distance) const {
    return ((writes >> distance & upper.reads) | (reads >> distance & upper.writes)).any();
  }

  Sites reads;
  Sites writes;
};

}  // namespace

Dynamics::Dynamics(const Rule& rule, const Chain& on_chain)
    : chain(on_chain),
      beyond_ends(rule.beyond_ends),
      site_kind(rule.site_kind),
      channels(channels_of(rule, on_chain)),
      one_rate(has_one_rate(channels)) {
  if (channel_count() > most_channels) throw InputError("a rule may have 64 kinds of move at most");
  const std::vector<Footprint> footprints(channels.begin(), channels.end());
  for (int upper = 0; upper < channel_count(); ++upper) {
    for (const int offset : channels[upper].reads()) reach = std::max(reach, std::abs(offset));
    for (int lower = 0; lower < channel_count(); ++lower) {
      for (int distance = lower < upper ? 0 : 1; distance < 2 * widest_pattern; ++distance) {
        if (!footprints[lower].conflicts_with(footprints[upper], distance)) continue;
        conflicts.push_back({distance, lower, upper});
        reach = std::max(reach, distance);
      }
    }
  }
  rivals_below.resize(channels.size());
  rivals_above.resize(channels.size());
  const auto count = static_cast<int>(conflicts.size());
  for (int i = 0; i < count; ++i) {
    const auto [distance, lower, upper] = conflicts[i];
    const int gap = distance * channel_count() + upper - lower;
    rivals_above[lower].push_back({gap, i});
    rivals_below[upper].push_back({-gap, i - distance * count});
  }
}

Interval Dynamics::positions(int channel) const {
  if (chain.is_ring()) return everywhere;
  int last_filled = 0;
  for (const Outcome& outcome : channels[channel].outcomes) {
    last_filled = std::max(last_filled, outcome.fills.back());
  }
  return {0, chain.sites - last_filled};
}

std::uint64_t Dynamics::stamp(std::uint64_t draw, int channel) const {
  return one_rate ? draw : std::bit_cast<std::uint64_t>(clock_time(draw, channels[channel].rate));
}

double Dynamics::time_of(std::uint64_t stamp) const {
  return one_rate ? clock_time(stamp, channels.front().rate) : std::bit_cast<double>(stamp);
}

Threshold Dynamics::stamps_before(double time) const {
  if (channels.empty()) return {};
  if (one_rate) return clocks_before(time, channels.front().rate);
  return {std::bit_cast<std::uint64_t>(time + 0.0)};  // -0 counts as 0
}

}  // namespace spinjam
