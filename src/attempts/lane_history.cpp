#include "lane_history.hpp"

#include <algorithm>
#include <array>

namespace spinjam::attempts {

// The 64 x 64 bits are transposed by swapping ever smaller blocks across the diagonal.
void for_each_lane(const std::uint64_t* rows, std::ptrdiff_t stride, Position count,
                   const std::function<void(int, std::uint64_t)>& visit) {
  std::array<std::uint64_t, 64> words{};
  for (Position i = 0; i < std::min<Position>(count, 64); ++i) words[i] = rows[i * stride];
  std::uint64_t low_halves = 0xFFFFFFFF;
  for (int size = 32; size > 0; size /= 2, low_halves ^= low_halves << size) {
    for (int block = 0; block < 64; block += 2 * size) {
      for (int i = block; i < block + size; ++i) {
        const std::uint64_t differ = (words[i] >> size ^ words[i + size]) & low_halves;
        words[i] ^= differ << size;
        words[i + size] ^= differ;
      }
    }
  }
  for (int lane = 0; lane < 64; ++lane) visit(lane, words[lane]);
}

LaneHistory::LaneHistory(const Process& process, Kept kept)
    : process_(process),
      kept_(kept),
      words_(process.lanes / 64),
      line_words_(ceil_div(process.grid.x.size, 64)),
      by_name_(process.rule.names().size() * digits * words_),
      by_word_(kept.traces ? process.grid.y.size * line_words_ * digits * words_ : 0),
      reversed_(by_word_.size()),
      flipped_(by_word_.size()),
      first_spin_(words_) {}

double LaneHistory::bytes(const Process& process, Kept kept) {
  const double words = real(process.grid.y.size * ceil_div(process.grid.x.size, 64));
  return (real(process.rule.names().size()) + (kept.traces ? 3 * words : 0)) * 8 * process.lanes;
}

void LaneHistory::count(std::uint64_t* counter, const std::uint64_t* lanes) const {
  for (std::ptrdiff_t word = 0; word < words_; ++word) {
    std::uint64_t* digit = counter + word;
    for (std::uint64_t carry = lanes[word]; carry != 0; digit += words_) {
      *digit ^= carry;
      carry &= ~*digit;
    }
  }
}

void LaneHistory::record(int move, Position x, Position y, const std::uint64_t* lanes) {
  const events::Grid& grid = process_.grid;
  count(&by_name_[process_.rule.moves()[move].name * words_ * digits], lanes);
  if (kept_.traces) count(&by_word_[(y * line_words_ + x / 64) * digits * words_], lanes);
  for (const Offset spin : process_.flips[move]) {
    const Position own_x = grid.x.wrap(x + spin.x);
    const Position row = (grid.y.wrap(y + spin.y) * line_words_ * 64 + own_x) * words_;
    for (std::ptrdiff_t word = 0; word < words_; ++word) {
      if (process_.has_bonds && own_x == 0) first_spin_[word] ^= lanes[word];
      if (!kept_.traces) continue;
      reversed_[row + word] ^= lanes[word];
      flipped_[row + word] |= lanes[word];
    }
  }
}

void LaneHistory::move_to(std::span<Snapshot> snapshots, int first_lane) {
  // Each 64 rows of a list hold one word for each sample.
  const auto hand_over = [&](std::vector<std::uint64_t>& rows, const auto& add) {
    for (std::ptrdiff_t index = 0; index < std::ssize(rows) / (64 * words_); ++index) {
      for (int word = 0; word < words_; ++word) {
        for_each_lane(&rows[index * 64 * words_ + word], words_, 64,
                      [&](int lane, std::uint64_t value) {
                        const std::size_t own = 64 * word + lane - first_lane;
                        if (own < snapshots.size()) add(snapshots[own], index, value);
                      });
      }
    }
    std::ranges::fill(rows, 0);
  };
  hand_over(by_name_, [&](Snapshot& sample, std::ptrdiff_t name, std::uint64_t moves) {
    sample.moves.count += moves;
    if (kept_.names) sample.moves.by_name[name] += moves;
  });
  hand_over(by_word_,
            [](Snapshot& sample, auto i, auto moves) { sample.traces[i].moves += moves; });
  hand_over(reversed_,
            [](Snapshot& sample, auto i, auto bits) { sample.traces[i].reversed ^= bits; });
  hand_over(flipped_,
            [](Snapshot& sample, auto i, auto bits) { sample.traces[i].flipped |= bits; });
  for (int lane = first_lane; Snapshot & sample : snapshots) {
    sample.moves.first_spin_flipped ^= (first_spin_[lane / 64] >> lane % 64 & 1) != 0;
    ++lane;
  }
  std::ranges::fill(first_spin_, 0);
}

}  // namespace spinjam::attempts
