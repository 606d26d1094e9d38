#include "spinjam/model/channel.hpp"

#include <algorithm>
#include <set>

#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/model/outcome_names.hpp"

namespace spinjam {
namespace {

Offsets offsets_of(const std::vector<Offset>& sites, int anchor) {
  Offsets offsets;
  for (const Offset site : sites) offsets.push_back(site.x - anchor);
  return offsets;
}

/// The sites that offsets name, as seen from position 0.
std::set<Position> sites_of(const Offsets& offsets, const Chain& chain) {
  std::set<Position> sites;
  for (const int offset : offsets) sites.insert(chain.is_ring() ? chain.wrap(offset) : offset);
  return sites;
}

/// One move as a channel, whose only threshold is for now the move's rate.
Channel channel_of(const Stencil& move, const Chain& chain, bool overhangs) {
  // A move that overhangs an end may need empty sites beyond it, but never fills one.
  const int anchor = (overhangs ? move.fills : move.needs.empty).front().x;
  Channel channel;
  channel.needs = offsets_of(move.needs.empty, anchor);
  channel.outcomes = {{offsets_of(move.fills, anchor), move.rate}};
  channel.rate = move.rate;
  const std::set<Position> needed = sites_of(channel.needs, chain);
  if (needed.size() < channel.needs.size()) channel.rate = 0;
  std::set<Offsets> unless;
  for (const Condition& pattern : move.unless) {
    Offsets offsets = offsets_of(pattern.occupied, anchor);
    const bool can_hold = std::ranges::none_of(
        sites_of(offsets, chain), [&](Position site) { return needed.contains(site); });
    if (can_hold) unless.insert(std::move(offsets));
  }
  channel.unless.assign(unless.begin(), unless.end());
  return channel;
}

/// `names` gets those of each channel's outcomes.
std::vector<Channel> named_channels(const CompiledRule& rule, const Chain& chain,
                                    std::vector<std::vector<int>>& names) {
  if (!rule.facts().stays_blocked)
    throw InputError("a blocked move of this rule can become possible");
  const bool overhangs = rule.beyond() == Seen::empty && !chain.is_ring();
  std::vector<Channel> channels;
  for (const CompiledMove& move : rule.moves()) {
    Channel own = channel_of(move.stencil, chain, overhangs);
    if (own.rate == 0) continue;
    // Overhanging moves that end on different sites run out of room at different positions.
    const auto shared = std::ranges::find_if(channels, [&](const Channel& other) {
      return other.needs == own.needs && other.unless == own.unless &&
             (!overhangs || other.writes().back() == own.writes().back());
    });
    if (shared == channels.end()) {
      names.push_back({move.name});
      channels.push_back(std::move(own));
    } else {
      names[shared - channels.begin()].push_back(move.name);
      shared->rate += own.rate;
      shared->outcomes.push_back({own.outcomes.front().fills, shared->rate});
    }
  }
  for (Channel& channel : channels) {
    for (Outcome& outcome : channel.outcomes) outcome.threshold /= channel.rate;
  }
  return channels;
}

}  // namespace

Offsets Channel::reads() const {
  std::set<int> all(needs.begin(), needs.end());
  for (const Offsets& pattern : unless) all.insert(pattern.begin(), pattern.end());
  return {all.begin(), all.end()};
}

Offsets Channel::writes() const {
  std::set<int> all;
  for (const Outcome& outcome : outcomes) all.insert(outcome.fills.begin(), outcome.fills.end());
  return {all.begin(), all.end()};
}

std::vector<Channel> channels_of(const Rule& rule, const Chain& chain) {
  return CompiledRule(rule).channels(chain);
}

std::vector<Channel> CompiledRule::channels(const Chain& chain) const {
  std::vector<std::vector<int>> names;
  return named_channels(*this, chain, names);
}

std::vector<int> outcome_names(const CompiledRule& rule, const Chain& chain) {
  std::vector<std::vector<int>> names;
  named_channels(rule, chain, names);
  std::vector<int> all;
  for (const std::vector<int>& own : names) all.insert(all.end(), own.begin(), own.end());
  return all;
}

bool has_one_rate(const std::vector<Channel>& channels) {
  return std::ranges::all_of(
      channels, [&](const Channel& channel) { return channel.rate == channels.front().rate; });
}

}  // namespace spinjam
