#include "timetable.hpp"

#include <algorithm>
#include <cassert>
#include <limits>

namespace spinjam::attempts {

const Timetable::Counts& Timetable::counts_for(Position sites) {
  const auto [entry, is_new] = counts_.try_emplace(sites);
  Counts& counts = entry->second;
  if (!is_new) return counts;
  counts.limits = process_.count_limits(sites);
  assert(counts.limits.size() <= 128);  // as many times as a beat has room for
  for (std::uint64_t top = 0; top < counts.at_least.size(); ++top) {
    counts.at_least[top] =
        std::ranges::upper_bound(counts.limits, top << 54) - counts.limits.begin();
  }
  return counts;
}

void Timetable::count_beats(const Counts& counts, std::uint64_t first, std::uint64_t end,
                            int start) {
  first_beat_ = first;
  last_asked_ = 0;
  starts_.resize(end - first + 1 + stretch);
  std::fill(starts_.end() - stretch, starts_.end(), std::numeric_limits<int>::max());
  int* next = starts_.data();
  *next++ = start;
  const std::uint64_t* limits = counts.limits.data();
  const std::size_t most = counts.limits.size();
  for (std::uint64_t beat = first; beat < end;) {
    const int skipped = static_cast<int>(beat % 2);
    const int words = static_cast<int>(std::min<std::uint64_t>(bits_.size(), skipped + end - beat));
    blocks_->fill(counter_in(Stream::counts, cell_, beat / 2), words, bits_.data());
    for (int i = skipped; i < words; ++i) {
      std::size_t count = counts.at_least[bits_[i] >> 54];
      while (count < most && bits_[i] >= limits[count]) ++count;
      *next++ = start += static_cast<int>(count);
    }
    beat += words - skipped;
  }
}

int Timetable::attempts_before(Instant instant) const {
  if (instant.within == 0) return 0;
  const std::size_t beat = instant.beat - first_beat_;
  const int count = starts_[beat + 1] - starts_[beat];
  std::array<std::uint32_t, 128> times;  // NOLINT: filled at once
  blocks_->fill(counter_in(Stream::times, cell_, instant.beat << 5), count, times.data());
  return static_cast<int>(std::count_if(
      times.begin(), times.begin() + count,
      [&](std::uint32_t time) { return (time & process_.time_mask) < instant.within; }));
}

void Timetable::open(const Blocks& blocks, Position cell, Position sites, Instant from, Instant to,
                     int& cursor) {
  blocks_ = &blocks;
  cell_ = cell;
  last_counter_ = {};
  const Counts& counts = counts_for(sites);
  if (cursor == unknown) {
    count_beats(counts, from.beat - from.beat % epoch_beats, from.beat, 0);
    cursor = starts_[from.beat % epoch_beats];
  }
  count_beats(counts, from.beat, to.beat + (to.within > 0 ? 1 : 0), cursor);
  first_ = cursor + attempts_before(from);
  cursor = starts_[to.beat - from.beat];
  end_ = cursor + attempts_before(to);
  if (to.beat % epoch_beats == 0) cursor = 0;
}

Instant Timetable::instant_of(int index) {
  if (starts_[last_asked_] > index) last_asked_ = 0;
  for (int passed = stretch; passed == stretch; last_asked_ += passed) {
    passed = 0;
    for (int i = 1; i <= stretch; ++i) passed += starts_[last_asked_ + i] <= index;
  }
  const std::uint64_t beat = first_beat_ + last_asked_;
  const int start = starts_[last_asked_];
  return {beat, process_.time_mask &
                    blocks_->time_of_rank(counter_in(Stream::times, cell_, beat << 5),
                                          starts_[last_asked_ + 1] - start, index - start)};
}

}  // namespace spinjam::attempts
