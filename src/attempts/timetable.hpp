#pragma once

#include <array>
#include <map>
#include <vector>

#include "blocks.hpp"
#include "spinjam/events/random.hpp"

namespace spinjam::attempts {

/// The attempts of one cell in one window of time. They come in their order, and an attempt's time
/// is worked out only if it is asked for.
class Timetable {
 public:
  /// In place of the index of a beat's first attempt, where that is not known.
  static constexpr int unknown = -1;

  explicit Timetable(const Process& process) : process_(process) {}

  /// Turns to a cell's attempts from one instant to another, within one epoch. `cursor` is the
  /// index of the first attempt in the beat of `from`, and becomes that for `to`.
  void open(const Blocks& blocks, Position cell, Position sites, Instant from, Instant to,
            int& cursor);

  /// Calls `visit(index, leading)` with the leading bits of the attempts, some at a time. `index`
  /// is that of the first.
  void for_each_lot(const auto& visit) {
    for (int index = first_; index < end_;) {
      const int skipped = index % 4;
      const int count = std::min(lot - skipped, end_ - index);
      blocks_->fill(counter_of(Stream::leading, index), skipped + count, leading_.data());
      visit(index, std::span<const std::uint32_t>(&leading_[skipped], count));
      index += count;
    }
  }

  /// The trailing bits of a whole lot. They are valid until the next call.
  const std::uint32_t* trailing_of(int index, std::size_t count) {
    blocks_->fill(counter_of(Stream::trailing, index), index % 4 + static_cast<int>(count),
                  trailing_.data());
    return &trailing_[index % 4];
  }

  /// All 64 bits of an attempt.
  [[nodiscard]] std::uint64_t bits_of(int index, std::uint32_t leading) {
    const Bits128 counter = counter_of(Stream::trailing, index);
    if (counter != last_counter_) last_block_ = cipher_(last_counter_ = counter, blocks_->key);
    return std::uint64_t{leading} << 32 |
           (last_block_[index / 2 % 2] >> index % 2 * 32 & 0xFFFFFFFF);
  }

  [[nodiscard]] int size() const { return end_ - first_; }
  [[nodiscard]] std::uint64_t epoch() const { return first_beat_ / epoch_beats; }

  /// The time of an attempt. It is quickest if they are asked for in order.
  Instant instant_of(int index);

  /// At most so many attempts are visited at a time.
  static constexpr int lot = 512;

 private:
  /// So many beats are searched at once for an attempt. `starts_` has as many more, past its end.
  static constexpr int stretch = 32;

  /// The Poisson law of a cell's attempts in a beat.
  struct Counts {
    std::vector<std::uint64_t> limits;
    std::array<std::uint8_t, 1024> at_least{};  // by the first 10 bits of the draw
  };

  [[nodiscard]] Bits128 counter_of(Stream stream, int index) const {
    return counter_in(stream, cell_, epoch() << 20 | index / 4);
  }

  const Counts& counts_for(Position sites);

  /// Sets `starts_` for some beats, the first of which starts at that index.
  void count_beats(const Counts& counts, std::uint64_t first, std::uint64_t end, int start);

  /// How many attempts of its beat come before an instant.
  [[nodiscard]] int attempts_before(Instant instant) const;

  const Process& process_;
  std::map<Position, Counts> counts_;
  const Blocks* blocks_ = nullptr;
  Position cell_ = 0;
  std::uint64_t first_beat_ = 0;
  std::vector<int> starts_;  // the index of each beat's first attempt
  std::size_t last_asked_ = 0;
  int first_ = 0;
  int end_ = 0;
  events::Cipher cipher_ = events::fast_cipher();
  Bits128 last_counter_{};  // of the trailing bits
  Bits128 last_block_{};
  alignas(64) std::array<std::uint64_t, lot / 2> bits_{};
  alignas(64) std::array<std::uint32_t, lot + 32> leading_{};
  alignas(64) std::array<std::uint32_t, lot> trailing_{};
};

}  // namespace spinjam::attempts
