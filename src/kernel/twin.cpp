#include "spinjam/kernel/twin.hpp"

#include <algorithm>
#include <tuple>

namespace spinjam::twin {
namespace {

bool is_possible(const Dynamics& dynamics, const Channel& channel, Position position,
                 const Sites& sites) {
  const auto is_empty = [&](int offset) -> bool {
    const Chain& chain = dynamics.chain;
    const Position site = position + offset;
    if (chain.is_ring() || (site >= 0 && site < chain.sites)) return sites[chain.wrap(site)];
    return dynamics.beyond_ends == Beyond::empty;
  };
  const auto is_lifted = [&](const Offsets& block) { return std::ranges::any_of(block, is_empty); };
  return std::ranges::all_of(channel.needs, is_empty) &&
         std::ranges::all_of(channel.unless, is_lifted);
}

}  // namespace

Sites draw_sites(const Draws& draws, std::int64_t sample, Position count, double p) {
  Sites sites(count);
  for (Position site = 0; site < count; ++site) {
    sites[site] = draws.passes(Threshold::of(p), Purpose::site, sample, site);
  }
  return sites;
}

History relax(const Dynamics& dynamics, const Draws& draws, std::int64_t sample, Sites sites) {
  std::vector<std::tuple<std::uint64_t, Position, int>> attempts;
  for (int channel = 0; channel < dynamics.channel_count(); ++channel) {
    const Interval positions = dynamics.positions(channel).within({0, dynamics.chain.sites});
    for (Position position = positions.begin; position < positions.end; ++position) {
      if (!is_possible(dynamics, dynamics.channels[channel], position, sites)) continue;
      const std::uint64_t draw = draws.clock(sample, position, channel);
      attempts.emplace_back(dynamics.stamp(draw, channel), position, channel);
    }
  }
  std::ranges::sort(attempts);

  std::vector<Event> events;
  for (const auto& [stamp, position, index] : attempts) {
    const Channel& channel = dynamics.channels[index];
    if (!is_possible(dynamics, channel, position, sites)) continue;
    auto outcome = channel.outcomes.begin();
    while (!draws.passes(Threshold::of(outcome->threshold), Purpose::outcome + index, sample,
                         position)) {
      ++outcome;
    }
    Event& event = events.emplace_back(Event{stamp, position, {}});
    for (const int offset : outcome->fills) {
      event.filled.push_back(dynamics.chain.wrap(position + offset));
      sites[event.filled.back()] = false;
    }
  }
  return {std::move(sites), std::move(events)};
}

}  // namespace spinjam::twin
