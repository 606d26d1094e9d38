#include "time_order.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "spinjam/kernel/strategy.hpp"

namespace spinjam {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();

/// For items that are all but sorted.
template <class T, class Less>
void insertion_sort(std::vector<T>& items, Less less) {
  for (std::size_t i = 1; i < items.size(); ++i) {
    if (!less(items[i], items[i - 1])) continue;
    const T item = items[i];
    std::size_t place = i;
    for (; place > 0 && less(item, items[place - 1]); --place) items[place] = items[place - 1];
    items[place] = item;
  }
}

/// The rows whose moves are tried.
Interval own_rows(const TileWork& work) {
  return work.wraps ? work.frame->core_rows() : work.inner_rows();
}

/// In a tile that wraps, makes all rows of an array outside the core copies of the core's.
void repeat_core(const Frame& frame, Row* array, std::int64_t per_row) {
  const Interval core = frame.core_rows();
  const std::int64_t period = core.size() * per_row;
  for (auto i = core.begin * per_row - 1; i >= 0; --i) array[i] = array[i + period];
  for (auto i = core.end * per_row; i < frame.rows() * per_row; ++i) array[i] = array[i - period];
}

int outcome_of(const TileWork& work, int lane, Place move) {
  const auto choices = std::ssize(work.dynamics->channels[move.channel].outcomes) - 1;
  int outcome = 0;
  for (int i = 0; i < choices; ++i) {
    outcome += work.chosen[move.channel][move.row * choices + i][lane] ? 0 : 1;
  }
  return outcome;
}

}  // namespace

TimeOrder::TimeOrder(const Dynamics& dynamics)
    : sites_(dynamics), mean_width_(mean_width(dynamics)), counts_(dynamics.channels.size()) {}

void TimeOrder::decide(TileWork& work, const StampBounds& bounds) {
  const Dynamics& dynamics = *work.dynamics;
  const int channels = dynamics.channel_count();
  if (work.wraps) {
    const auto moves_of = [&](std::int64_t row) { return work.undecided.begin() + row * channels; };
    std::fill(moves_of(0), moves_of(own_rows(work).begin), Row{});
    std::fill(moves_of(own_rows(work).end), moves_of(work.frame->rows()), Row{});
  }
  for (int channel = 0; channel < channels; ++channel) {
    counts_[channel] = count_bits({&work.undecided[channel], channels}, own_rows(work));
  }
  work.waiting.clear();
  undecided_.clear();
  if (std::reduce(counts_.begin(), counts_.end()) == 0) return;

  sites_.read(work);
  for (double start = 0; start != never;) {
    const double end = window_end(work, start);
    const Threshold in_window = end == never ? Threshold{0, true} : dynamics.stamps_before(end);
    list_window(work, end);
    for (int lane = 0; lane < row_lanes; ++lane) {
      if (lane_starts_[lane] == lane_starts_[lane + 1]) continue;
      read_clocks(work, bounds, lane, in_window);
      sort_clocks(dynamics.one_rate);
      order_close_clocks(work, lane);
      try_moves(work, lane);
    }
    sites_.write(work);
    if (work.wraps) repeat_core(*work.frame, work.sites, 1);
    if (end != never) drop_blocked_moves(work, counts_);
    start = end;
  }

  if (work.wraps && work.fired != nullptr) repeat_core(*work.frame, work.fired, channels);
  for (const auto& [move, lane] : undecided_) {
    if (!work.undecided[move].any()) work.waiting.push_back(move);
    work.undecided[move].flip(lane);
  }
  std::ranges::sort(work.waiting);
}

/// A window should list about as many moves as there is room for, or as cost the same as a look at
/// all rows. Where it ends has no effect on the result.
double TimeOrder::window_end(const TileWork& work, double start) const {
  const auto rows = static_cast<double>(own_rows(work).size());
  double moves = 0;
  double rows_drawn = 0;
  for (const std::int64_t count : counts_) {
    moves += static_cast<double>(count);
    rows_drawn += std::min(static_cast<double>(count), rows);
  }
  const auto empty_sites = static_cast<double>(count_bits({work.sites, 1}, own_rows(work)));
  const double room = 0.4 * empty_sites * work.frame->lanes().count() / row_lanes / mean_width_;
  const double wanted = std::min(room + 2 * (rows + rows_drawn), most_listed * rows);
  if (moves <= std::min(2 * wanted, most_listed * rows)) return never;

  double length = 0;
  for (int step = 0; step < 40; ++step) {  // Newton's method, which comes from below
    double listed = 0;
    double slope = 0;
    for (std::size_t channel = 0; channel < counts_.size(); ++channel) {
      const double rate = work.dynamics->channels[channel].rate;
      const double left = static_cast<double>(counts_[channel]) * std::exp(-rate * length);
      listed += static_cast<double>(counts_[channel]) - left;
      slope += rate * left;
    }
    if (listed > 0.9 * wanted) break;
    length += (wanted - listed) / slope;
  }
  return start + length > start ? start + length : never;
}

/// Lists, lane by lane, the moves whose clocks may run out before `end`.
void TimeOrder::list_window(TileWork& work, double end) {
  const int channels = work.dynamics->channel_count();
  std::int64_t size = 0;
  for (int channel = 0; channel < channels; ++channel) {
    if (counts_[channel] == 0) continue;
    const double share = -std::expm1(-work.dynamics->channels[channel].rate * end);
    const auto most = static_cast<unsigned>(std::min(65536 * share + 0.01, 65535.0));
    size = take_early_moves(work.clocks[channel], channel, own_rows(work), most,
                            {&work.undecided[channel], channels}, listed_, size);
  }
  const std::span<const ListedMove> listed(listed_.data(), size);
  lane_starts_.fill(0);
  for (const ListedMove& move : listed) ++lane_starts_[move.lane];
  std::partial_sum(lane_starts_.begin(), lane_starts_.end(), lane_starts_.begin());
  ListedMove* by_lane = grown(by_lane_, std::ssize(listed_));
  for (const ListedMove& move : listed) by_lane[--lane_starts_[move.lane]] = move;
}

/// Bounds the clocks of a lane, and puts back the few that belong to a later window.
void TimeOrder::read_clocks(TileWork& work, const StampBounds& bounds, int lane,
                            Threshold in_window) {
  const int channels = work.dynamics->channel_count();
  unsorted_.resize(lane_starts_[lane + 1] - lane_starts_[lane]);
  Clock* next = unsorted_.data();
  for (auto i = lane_starts_[lane]; i < lane_starts_[lane + 1]; ++i) {
    const ListedMove listed = by_lane_[i];
    const Place move = {static_cast<int>(listed.row), static_cast<int>(listed.channel)};
    StampRange stamps = bounds.of(move.channel, listed.leading);
    if (!in_window.passes(stamps.last)) [[unlikely]] {
      stamps.first = stamps.last = stamp_at(work, lane, move);
      if (!in_window.passes(stamps.last)) {
        work.undecided[move.row * channels + move.channel].flip(lane);
        continue;
      }
    }
    *next++ = {stamps, move};
  }
  unsorted_.resize(next - unsorted_.data());
}

/// By their lower bounds. Times are spread evenly over a window, so buckets all but sort them.
void TimeOrder::sort_clocks(bool stamps_are_draws) {
  const auto less = [](const Clock& a, const Clock& b) { return a.stamps.first < b.stamps.first; };
  const auto number = [&](std::uint64_t stamp) {
    return stamps_are_draws ? static_cast<double>(static_cast<std::int64_t>(stamp >> 12))
                            : std::bit_cast<double>(stamp);
  };
  const auto count = static_cast<int>(unsorted_.size());
  std::uint64_t least = ~std::uint64_t{0};
  std::uint64_t greatest = 0;
  for (const Clock& clock : unsorted_) {
    least = std::min(least, clock.stamps.first);
    greatest = std::max(greatest, clock.stamps.first);
  }
  const double origin = number(least);
  const double scale = 3 * count / (number(greatest) - origin);
  if (count < 3 || !std::isfinite(scale)) {
    clocks_ = unsorted_;
    std::ranges::sort(clocks_, less);
    return;
  }
  int* buckets = grown(buckets_, count);
  bucket_starts_.assign(3 * count + 1, 0);
  int fullest = 0;
  for (int i = 0; i < count; ++i) {
    buckets[i] = static_cast<int>((number(unsorted_[i].stamps.first) - origin) * scale);
    fullest = std::max(fullest, ++bucket_starts_[buckets[i]]);
  }
  std::partial_sum(bucket_starts_.begin(), bucket_starts_.end(), bucket_starts_.begin());
  clocks_.resize(count);
  for (int i = 0; i < count; ++i) clocks_[--bucket_starts_[buckets[i]]] = unsorted_[i];
  if (fullest > 64) std::ranges::sort(clocks_, less);
  insertion_sort(clocks_, less);
}

/// Computes in full the clocks whose bounds overlap and whose moves may conflict.
void TimeOrder::order_close_clocks(const TileWork& work, int lane) {
  const int reach = work.dynamics->reach;
  const Position period = work.wraps ? work.frame->chain().sites : most_sites;
  const std::size_t count = clocks_.size();
  close_.clear();
  for (std::size_t i = 0; i + 1 < count; ++i) {
    for (std::size_t j = i + 1; j < count && clocks_[j].stamps.first <= clocks_[i].stamps.last;
         ++j) {
      const int apart = std::abs(clocks_[i].move.row - clocks_[j].move.row);
      if (apart > reach && period - apart > reach) continue;
      close_.insert(close_.end(), {i, j});
    }
  }
  if (close_.empty()) return;
  for (const std::size_t i : close_) {
    StampRange& stamps = clocks_[i].stamps;
    if (stamps.first != stamps.last)
      stamps.first = stamps.last = stamp_at(work, lane, clocks_[i].move);
  }
  const auto goes_first = [&](const Clock& a, const Clock& b) {
    if (a.stamps.first != b.stamps.first) return a.stamps.first < b.stamps.first;
    return wins_tie(work, lane, a.move, b.move);
  };
  if (close_.size() < count) {
    insertion_sort(clocks_, goes_first);  // few are out of place
  } else {
    std::ranges::stable_sort(clocks_, goes_first);
  }
}

void TimeOrder::try_moves(TileWork& work, int lane) {
  const int channels = work.dynamics->channel_count();
  for (const Clock& clock : clocks_) {
    const int index = clock.move.row * channels + clock.move.channel;
    const int outcome = outcome_of(work, lane, clock.move);
    const LaneSites::Fate fate = sites_.attempt(
        lane, clock.move, outcome, work.foreign != nullptr && work.foreign[index][lane]);
    if (work.wraps && fate == LaneSites::Fate::fired) fill_images(work, lane, clock.move, outcome);
    if (fate == LaneSites::Fate::undecided) undecided_.emplace_back(index, lane);
    if (work.fired == nullptr) continue;
    const std::uint64_t fired = fate == LaneSites::Fate::fired ? 1 : 0;
    work.fired[index].words[lane / 64] |= fired << lane % 64;
  }
}

/// In a tile that wraps, a move also fires in those of its copies that lie within reach of the
/// core.
void TimeOrder::fill_images(const TileWork& work, int lane, Place move, int outcome) {
  const Interval core = work.frame->core_rows();
  const auto period = static_cast<int>(core.size());
  const int reach = work.dynamics->reach;
  for (int row = move.row - period; row >= core.begin - reach; row -= period) {
    sites_.fill(lane, {row, move.channel}, outcome);
  }
  for (int row = move.row + period; row < core.end + reach; row += period) {
    sites_.fill(lane, {row, move.channel}, outcome);
  }
}

}  // namespace spinjam
