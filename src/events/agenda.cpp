#include "spinjam/events/agenda.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace spinjam::events {

void Agenda::reset(int count) {
  layout_[0] = {0, count};
  members_.assign(count / 64 + 2, {});
  int end = count;
  for (levels_ = 1; count > fan; ++levels_) {
    count = (count + fan - 1) / fan;
    layout_[levels_] = {end, count};
    end += 2 * count;
  }
  entries_.assign(end, {});
  winners_ = {};
}

/// The earliest of the entries of a level that have that parent, but for one.
Agenda::Entry Agenda::winner_among(int level, int parent, int list, int left_out) const {
  const auto [first, size] = layout_[level];
  const Entry* entries = &entries_[level == 0 ? 0 : first + list * size];
  unsigned rivals = level == 0 ? members(list, parent * fan) % (1U << fan)
                               : (1U << std::min(size - parent * fan, fan)) - 1;
  if (left_out >= 0) rivals &= ~(1U << left_out % fan);
  Tick tick = never;
  std::uint64_t order = 0;
  int best = -1;
  for (; rivals != 0; rivals &= rivals - 1) {
    const int i = parent * fan + std::countr_zero(rivals);
    const bool wins = entries[i].tick < tick + (entries[i].order < order ? 1 : 0);
    tick = wins ? entries[i].tick : tick;
    order = wins ? entries[i].order : order;
    best = wins ? i : best;
  }
  return {tick, order, level == 0 || best < 0 ? best : entries[best].label};
}

/// Mends the nodes of a list above a slot that has changed.
void Agenda::replay(int slot, int list) {
  Entry winner = entries_[slot].list == list ? entries_[slot] : Entry{};
  winner.label = slot;
  for (int level = 1, index = slot / fan; level <= levels_; ++level, index /= fan) {
    Entry& above = node(level, index, list);
    if (!(winner < above)) {
      if (above.label != slot) return;
      winner = winner_among(level - 1, index, list, -1);
    }
    above = winner;
  }
}

void Agenda::set(int slot, Moment moment, int list, int label) {
  if (list_of(slot) != list) erase(slot);
  members_[slot / 64][list] |= std::uint64_t{1} << slot % 64;
  entries_[slot] = {moment.tick, moment.order, label, list};
  replay(slot, list);
}

void Agenda::erase(int slot) {
  const int list = std::exchange(entries_[slot].list, unlisted);
  if (list == unlisted) return;
  members_[slot / 64][list] ^= std::uint64_t{1} << slot % 64;
  replay(slot, list);
}

// The second lost to the first at some level.
Moment Agenda::second_earliest() const {
  Entry second;
  for (int level = 0, index = first(); level < levels_; ++level, index /= fan) {
    second = std::min(second, winner_among(level, index / fan, 0, index));
  }
  return second.moment();
}

}  // namespace spinjam::events
