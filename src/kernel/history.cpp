#include "history.hpp"

#include <algorithm>
#include <cassert>

#include "spinjam/model/spins.hpp"

namespace spinjam {
namespace {

/// Those of some moves of a channel, all in one row, that have one of its outcomes.
Row with_outcome(const TileWork& work, int channel, std::int64_t row, std::int64_t outcome,
                 const Row& fired) {
  Row moves = fired;
  const auto choices = std::ssize(work.dynamics->channels[channel].outcomes) - 1;
  const std::vector<Row>& chosen = work.chosen[channel];
  if (outcome < choices) moves &= chosen[row * choices + outcome];
  if (outcome > 0) moves &= ~chosen[row * choices + outcome - 1];
  return moves;
}

}  // namespace

void clear_history(const Frame& frame, Tile::History& history) {
  for (std::vector<Row>* rows : {&history.moves, &history.flipped, &history.reversed}) {
    rows->assign(frame.rows(), Row{});
  }
}

void add_to_history(const TileWork& work, int channel, Interval rows, Strided<const Row> moves,
                    Tile::History& history) {
  const std::vector<Outcome>& outcomes = work.dynamics->channels[channel].outcomes;
  for (std::int64_t i = 0; i < std::ssize(outcomes); ++i) {
    const Offsets& fills = outcomes[i].fills;
    const Offsets flips = spins_flipped_by(fills, work.dynamics->site_kind);
    assert(fills.front() >= 0);
    for (auto row = rows.begin; row < rows.end; ++row) {
      const Row these = with_outcome(work, channel, row, i, moves[row]);
      history.moves[row + fills.front()] |= these;
      for (const int spin : flips) {
        history.flipped[row + spin] |= these;
        history.reversed[row + spin] ^= these;
      }
    }
  }
}

void mark_outcomes(const TileWork& work, Tile& tile) {
  const int channels = work.dynamics->channel_count();
  const Interval rows = tile.frame.core_rows();
  std::size_t next = 0;
  for (int channel = 0; channel < channels; ++channel) {
    for (std::int64_t i = 0; i < std::ssize(work.dynamics->channels[channel].outcomes); ++i) {
      if (next == tile.outcomes.size()) tile.outcomes.emplace_back();
      Row* marks = grown(tile.outcomes[next++], tile.frame.rows());
      for (auto row = rows.begin; row < rows.end; ++row) {
        marks[row] = with_outcome(work, channel, row, i, tile.fired[row * channels + channel]);
      }
    }
  }
}

Row flips_across(const TileWork& work, int channel, std::int64_t row, const Row& moves,
                 std::int64_t seam) {
  Row flips;
  for (std::int64_t i = 0; const Outcome& outcome : work.dynamics->channels[channel].outcomes) {
    const auto across = outcome.fills.end() - std::ranges::lower_bound(outcome.fills, seam - row);
    if (across % 2 != 0) flips ^= with_outcome(work, channel, row, i, moves);
    ++i;
  }
  return flips;
}

}  // namespace spinjam
