#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "tile_work.hpp"

// Single clocks of a tile, for the few that whole rows of leading bits cannot put in order.
namespace spinjam {

/// The planes of a draw from which nearly all clocks are ordered.
inline constexpr int leading_planes = 16;

/// The time at rate 1 of the least draw with each value of the leading planes, and of the last
/// draw.
std::span<const float> leading_times();

/// A move within one lane of a tile.
struct Place {
  int row;
  int channel;
};

/// The stamps from `first` to `last`, both included.
struct StampRange {
  std::uint64_t first;
  std::uint64_t last;
};

/// Bounds the stamp of a clock from the leading planes of its draw, with room for all rounding.
class StampBounds {
 public:
  explicit StampBounds(const Dynamics& dynamics);

  [[nodiscard]] StampRange of(int channel, std::uint64_t leading) const {
    constexpr int rest = draw_bits - leading_planes;
    if (times_ == nullptr) return {leading << rest, ((leading + 1) << rest) - 1};
    const double mean = mean_times_[channel];
    return {std::bit_cast<std::uint64_t>(times_[leading] * (1 - 1e-6) * mean),
            std::bit_cast<std::uint64_t>(times_[leading + 1] * (1 + 1e-6) * mean)};
  }

 private:
  const float* times_ = nullptr;  // at rate 1, by leading planes; null if stamps are draws
  std::vector<double> mean_times_;
};

std::uint64_t stamp_at(const TileWork& work, int lane, Place move);

/// Whether `a` goes before `b` if their stamps are equal: by site, and then by channel.
bool wins_tie(const TileWork& work, int lane, Place a, Place b);

/// Whether `a` goes before `b`.
bool is_earlier(const TileWork& work, int lane, Place a, Place b);

/// The lanes that are set in a row, ascending.
class LaneList {
 public:
  explicit LaneList(const Row& lanes) {  // NOLINT(*-member-init): long, and seldom filled
    Row row = lanes;
    unsigned words = 0;
    for (int i = 0; i < row_words; ++i) words |= (row.words[i] != 0 ? 1U : 0U) << i;
    int size = 0;
    while (words != 0) {  // one loop, since the end of each would be mispredicted
      const int i = std::countr_zero(words);
      std::uint64_t& word = row.words[i];
      lanes_[size++] = static_cast<std::uint16_t>(64 * i + std::countr_zero(word));
      word &= word - 1;
      words &= words - (word == 0 ? 1 : 0);
    }
    size_ = size;
  }

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] const std::uint16_t* begin() const { return lanes_.data(); }
  [[nodiscard]] const std::uint16_t* end() const { return lanes_.data() + size_; }

 private:
  std::array<std::uint16_t, row_lanes> lanes_;
  int size_;
};

}  // namespace spinjam
