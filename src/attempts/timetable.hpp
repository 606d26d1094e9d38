#pragma once

#include <array>
#include <map>
#include <vector>

#include "blocks.hpp"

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

  /// Calls `visit(index, bits)` with the attempts, some at a time. `index` is that of the first.
  void for_each_lot(const auto& visit) {
    for (int index = first_; index < end_;) {
      const int skipped = index % 2;
      const int count = std::min(lot - skipped, end_ - index);
      blocks_->fill(counter_in(Stream::attempts, cell_, epoch() << 20 | index / 2), skipped + count,
                    bits_.data());
      visit(index, std::span<const std::uint64_t>(&bits_[skipped], count));
      index += count;
    }
  }

  [[nodiscard]] int size() const { return end_ - first_; }
  [[nodiscard]] std::uint64_t epoch() const { return first_beat_ / epoch_beats; }

  /// The time of an attempt. It is quickest if they are asked for in order.
  Instant instant_of(int index);

  /// At most so many attempts are visited at a time.
  static constexpr int lot = 256;

 private:
  /// The Poisson law of a cell's attempts in a beat.
  struct Counts {
    std::vector<std::uint64_t> limits;
    std::array<std::uint8_t, 1024> at_least{};  // by the first 10 bits of the draw
  };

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
  alignas(64) std::array<std::uint64_t, lot> bits_{};
};

}  // namespace spinjam::attempts
