#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "spinjam/events/time.hpp"

namespace spinjam::events {

/// Numbered slots, each of which may be due at some moment on one of two lists, 0 and 1.
///
/// Each list is a tournament: a node holds the earliest of eight slots, or of eight lower nodes.
/// Most changes are to a slot that wins nothing, and so touch only it and one node.
class Agenda {
 public:
  static constexpr int unlisted = 2;
  static constexpr int bytes_per_slot = 43;

  /// Empties both lists. From now on, slots are numbered from 0 to `count` - 1.
  void reset(int count);

  /// 0, 1 or `unlisted`.
  [[nodiscard]] int list_of(int slot) const { return entries_[slot].list; }
  [[nodiscard]] Moment moment_of(int slot) const { return entries_[slot].moment(); }
  [[nodiscard]] int label_of(int slot) const { return entries_[slot].label; }
  /// Bit i tells whether the slot `first` + i is on a list.
  [[nodiscard]] std::uint64_t members(int list, unsigned first) const {
    const std::uint64_t low = members_[first / 64][list];
    return low >> first % 64 | members_[first / 64 + 1][list] << 1 << ~first % 64;
  }
  /// The slot that is due first. There must be one.
  [[nodiscard]] int first(int list = 0) const { return winners_[list].label; }
  /// When it is due. `end_of_time` stands for none.
  [[nodiscard]] Moment earliest(int list = 0) const { return winners_[list].moment(); }
  /// When the one after it on list 0 is due. There must be a first.
  [[nodiscard]] Moment second_earliest() const;

  /// Lists a slot, or moves it. The label is any number to be kept with it.
  void set(int slot, Moment moment, int list = 0, int label = 0);
  void erase(int slot);

 private:
  static constexpr int fan = 8;

  struct alignas(32) Entry {
    Tick tick = never;
    std::uint64_t order = 0;
    int label = -1;  ///< In a node, the slot that wins there.
    int list = unlisted;

    [[nodiscard]] Moment moment() const { return {tick, order}; }
    bool operator<(const Entry& other) const {
      return tick < other.tick + (order < other.order ? 1 : 0);  // with no branch
    }
  };
  /// The slots are level 0. A higher one has the nodes of list 0, and then those of list 1.
  struct Level {
    int first = 0;
    int size = 0;
  };

  [[nodiscard]] Entry& node(int level, int index, int list) {
    if (level == levels_) return winners_[list];
    return entries_[layout_[level].first + list * layout_[level].size + index];
  }
  [[nodiscard]] Entry winner_among(int level, int parent, int list, int left_out) const;
  void replay(int slot, int list);

  std::array<Entry, 2> winners_;
  std::vector<Entry> entries_;
  std::vector<std::array<std::uint64_t, 2>> members_;  // of each list, a bit for each slot
  int levels_ = 1;                                     // below the winners
  std::array<Level, 11> layout_{};
};

}  // namespace spinjam::events
