#include "spinjam/events/agenda.hpp"

#include <utility>

namespace spinjam::events {

void Agenda::set(int thing, Moment moment, int list) {
  if (!is_on(list, thing)) {
    erase(thing);
    places_[thing] = {list, sizes_[list]++};
  }
  sift(places_[thing], {moment.tick, moment.order, thing});
}

void Agenda::erase(int thing) {
  if (!contains(thing)) return;
  const Place gap = std::exchange(places_[thing], {});
  const Entry last = entries_[slot(gap.list, --sizes_[gap.list])];
  if (last.thing != thing) sift(gap, last);
}

void Agenda::reset(int count) {
  entries_.resize(count);
  places_.assign(count, Place{});
  sizes_ = {};
}

// Moves a gap up or down its heap to where the entry belongs.
void Agenda::sift(Place gap, Entry entry) {
  const auto at = [&](int index) -> Entry& { return entries_[slot(gap.list, index)]; };
  const auto fill_gap = [&](const Entry& filling) {
    at(gap.index) = filling;
    places_[filling.thing] = gap;
  };
  while (gap.index > 0 && entry < at((gap.index - 1) / 2)) {
    fill_gap(at((gap.index - 1) / 2));
    gap.index = (gap.index - 1) / 2;
  }
  const int size = sizes_[gap.list];
  for (int child = 2 * gap.index + 1; child < size; child = 2 * child + 1) {
    child += static_cast<int>(child + 1 < size && at(child + 1) < at(child));
    if (!(at(child) < entry)) break;
    fill_gap(at(child));
    gap.index = child;
  }
  fill_gap(entry);
}

}  // namespace spinjam::events
