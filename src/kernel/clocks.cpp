#include "clocks.hpp"

#include <utility>

#include "single_draws.hpp"
#include "spinjam/model/elementary.hpp"

namespace spinjam {

std::span<const float> leading_times() {
  static const std::vector<float> table = [] {
    std::vector<float> times;
    for (std::uint64_t leading = 0; leading < 1U << leading_planes; ++leading) {
      times.push_back(static_cast<float>(exponential_of(leading << (draw_bits - leading_planes))));
    }
    times.push_back(static_cast<float>(exponential_of(~std::uint64_t{0})));
    return times;
  }();
  return table;
}

StampBounds::StampBounds(const Dynamics& dynamics) {
  if (dynamics.one_rate) return;
  times_ = leading_times().data();
  for (const Channel& channel : dynamics.channels) mean_times_.push_back(1 / channel.rate);
}

std::uint64_t stamp_at(const TileWork& work, int lane, Place move) {
  return work.dynamics->stamp(draw_at(work.clocks[move.channel], move.row, lane), move.channel);
}

bool wins_tie(const TileWork& work, int lane, Place a, Place b) {
  const Frame& frame = *work.frame;
  const auto rank = [&](Place move) {
    const Position position = frame.position(lane % frame.weave().folds, move.row);
    return std::pair(frame.chain().wrap(position), move.channel);
  };
  return rank(a) < rank(b);
}

bool is_earlier(const TileWork& work, int lane, Place a, Place b) {
  const std::uint64_t first = stamp_at(work, lane, a);
  const std::uint64_t second = stamp_at(work, lane, b);
  return first != second ? first < second : wins_tie(work, lane, a, b);
}

}  // namespace spinjam
