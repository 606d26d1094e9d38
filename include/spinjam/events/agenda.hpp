#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "spinjam/events/time.hpp"

namespace spinjam::events {

/// Numbered things, each of which may be due at some moment on one of two lists, 0 and 1. A list is
/// a binary heap whose entries can be changed. The two grow from the ends of one array, so the
/// memory is fixed by the number of things.
class Agenda {
 public:
  static constexpr int bytes_per_thing = 40;

  /// For things numbered from 0 to `count` - 1.
  explicit Agenda(int count = 0) : entries_(count), places_(count) {}

  [[nodiscard]] bool contains(int thing) const { return places_[thing].list != unlisted; }
  [[nodiscard]] bool is_on(int list, int thing) const { return places_[thing].list == list; }
  [[nodiscard]] Moment moment_of(int thing) const {
    return moment_at(places_[thing].list, places_[thing].index);
  }
  /// The thing that is due first. There must be one.
  [[nodiscard]] int first(int list = 0) const { return entries_[slot(list, 0)].thing; }
  /// When it is due, and when the one after it is. `end_of_time` stands for none.
  [[nodiscard]] Moment earliest(int list = 0) const { return moment_at(list, 0); }
  [[nodiscard]] Moment second_earliest(int list = 0) const {
    return std::min(moment_at(list, 1), moment_at(list, 2));
  }

  /// Adds a thing, or moves it.
  void set(int thing, Moment moment, int list = 0);
  void erase(int thing);
  /// Empties both lists, for `count` things from now on.
  void reset(int count);

 private:
  static constexpr int unlisted = -1;

  struct Entry {
    Tick tick;
    std::uint64_t order;
    int thing;

    bool operator<(const Entry& other) const {
      return tick != other.tick ? tick < other.tick : order < other.order;
    }
  };
  struct Place {
    int list = unlisted;
    int index = 0;  ///< In its heap.
  };
  static_assert(sizeof(Entry) + sizeof(Place) <= bytes_per_thing);

  [[nodiscard]] std::size_t slot(int list, int index) const {
    return list == 0 ? index : entries_.size() - 1 - index;
  }
  [[nodiscard]] Moment moment_at(int list, int index) const {
    if (index >= sizes_[list]) return end_of_time;
    const Entry& entry = entries_[slot(list, index)];
    return {entry.tick, entry.order};
  }
  void sift(Place gap, Entry entry);

  std::vector<Entry> entries_;
  std::vector<Place> places_;  // by thing
  std::array<int, 2> sizes_{};
};

}  // namespace spinjam::events
