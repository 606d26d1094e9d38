#include "windows.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "radix_sort.hpp"
#include "spinjam/kernel/scratch.hpp"

namespace spinjam::lattice {
namespace {

constexpr std::uint64_t leading_values = std::uint64_t{1} << leading_bits;
/// A window lists up to so many times the moves that are wanted.
constexpr double most_listed = 1.3;

}  // namespace

Windows::Windows(const Tile& tile) : grid_(tile) {
  const LatticeDynamics& dynamics = tile.dynamics;
  double sites_needed = 0;
  for (const Stencil& stencil : dynamics.stencils) {
    total_rate_ += stencil.rate;
    sites_needed += static_cast<double>(stencil.needs.empty.size()) / dynamics.kinds();
  }
  // Longer windows mean fewer passes over the tile, but more moves that are listed in vain.
  listed_per_site_ = std::clamp(0.18 / std::max(sites_needed, 1.0), 0.01, 0.06);
}

double Windows::moves_per_window(double sites) const {
  return std::clamp(listed_per_site_ * sites, 256.0, 2e6);
}

double Windows::bytes(const Tile& tile, const Load& load) const {
  const double sites = load.rows * tile.columns.own * load.lanes;
  double possible = 0;
  for (const Stencil& stencil : tile.dynamics.stencils) {
    possible += sites * std::pow(load.p, std::ssize(stencil.needs.empty));
  }
  const double listed = std::min(moves_per_window(sites), possible);
  return array_bytes(tile, load, true) + grid_.bytes(load.rows) +
         load.rows * tile.columns.stride * sizeof(Row) +
         2 * most_listed * listed * sizeof(TimedMove);
}

void Windows::start(Tile& tile) {
  lay_sites(tile);
  lay_moves(tile, false);
  grid_.start(tile);
  if (!tile.keeps_fired) {
    const std::int64_t moves = tile.slots() * tile.dynamics.kinds();
    std::fill_n(room_for(tile.fired, moves), moves, Row{});
  }
  const double sites = static_cast<double>(tile.inner.size()) * tile.columns.own *
                       std::max(tile.frame.lanes().count(), 1);
  wanted_moves_ = moves_per_window(sites);
  time_ = 0;
  duration_ = wanted_moves_ / sites / total_rate_;
  // Memory that is reserved takes no room until it is used, and need not be copied to grow.
  listed_.reserve(static_cast<std::size_t>(2 * most_listed * wanted_moves_) + row_lanes);
  spare_.reserve(listed_.capacity());

  doubts_.in_row.assign(tile.frame.rows(), tile.has_foreign || tile.panel ? 1 : 0);
  if (tile.wraps) return;
  std::fill_n(room_for(doubts_.undoubted, tile.slots()), tile.slots(), ~Row{});
  for (auto row = static_cast<int>(tile.with_outer.begin); row < tile.with_outer.end; ++row) {
    if (!tile.inner.contains(row) && tile.lanes_with_moves(row).any())
      mark_doubtful_rows(tile, row);
  }
}

void Windows::mark_doubtful_rows(const Tile& tile, int row) {
  const LatticeDynamics& dynamics = tile.dynamics;
  const Interval readers = Interval{0, tile.frame.rows()}.within(
      {row - dynamics.reads.high.x, row + dynamics.fills.high.x - dynamics.reads.low.x + 1});
  std::fill_n(&doubts_.in_row[readers.begin], readers.size(), 1);
}

// The outcome does not depend on where windows end, so this may use the C library's exponential.
WindowEnd Windows::end_of_window(const LatticeDynamics& dynamics) const {
  WindowEnd end = {std::bit_cast<std::uint64_t>(time_), {}};
  bool is_last = true;
  for (const Stencil& stencil : dynamics.stencils) {
    const double share = -std::expm1(-stencil.rate * time_);
    const auto leading = static_cast<std::uint64_t>(share * (1 + 1e-9) * leading_values + 1e-9);
    end.leading_below.push_back(std::min(leading + 1, leading_values));
    is_last = is_last && end.leading_below.back() == leading_values;
  }
  if (is_last || dynamics.one_rate) end.last_stamp = ~std::uint64_t{0};
  return end;
}

bool Windows::proceed(Tile& tile) {
  if (tile.dynamics.kinds() == 0) return finish(tile);
  if (time_ > 0) {
    copy_links(tile, tile.read_links, tile.sites.data(), 1, tile.with_outer);
    tile.copy_rows(tile.sites.data(), 1, tile.with_outer);
  }
  time_ += std::max(duration_, std::numeric_limits<double>::min());
  const WindowEnd end = end_of_window(tile.dynamics);
  const TakenMoves taken = take_moves(tile, doubts_, end, listed_);
  // Moves come ever more slowly, so the next window cannot list many more than are wanted.
  duration_ *=
      std::max(most_listed * wanted_moves_ / static_cast<double>(taken.moves.size() + 16), 1.0);

  if (!taken.moves.empty()) try_in_order(tile, taken);
  const bool is_last =
      std::ranges::count(end.leading_below, leading_values) == std::ssize(end.leading_below);
  fill_fired(tile, doubts_, is_last);
  merge_filled(tile, tile.sites.data());
  return is_last && finish(tile);
}

/// Deals the moves into piles by time. Each pile is then sorted and tried while it is in the cache.
void Windows::try_in_order(Tile& tile, const TakenMoves& taken) {
  constexpr int most_pile_bits = 9;
  const int pile_bits =
      std::min(static_cast<int>(std::bit_width(taken.moves.size() / 1024)) + 1, most_pile_bits);
  const std::uint64_t lowest = taken.lowest;
  const int shift =
      std::max(static_cast<int>(std::bit_width(taken.highest - lowest)) - pile_bits, 0);
  std::array<std::size_t, 1 << most_pile_bits> ends{};
  for (const TimedMove& move : taken.moves) ++ends[(move.stamp - lowest) >> shift];
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), std::size_t{0});
  TimedMove* const piles = grown(spare_, std::ssize(taken.moves));
  for (const TimedMove& move : taken.moves) piles[ends[(move.stamp - lowest) >> shift]++] = move;

  const auto rank = [&](const TimedMove& move) {
    return tile.rank_in_tie(move.row, move.column(), move.lane(), move.kind);
  };
  const auto is_earlier = [&](const TimedMove& one, const TimedMove& other) {
    return one.stamp != other.stamp ? one.stamp < other.stamp : rank(one) < rank(other);
  };
  const auto stamp_of = [](const TimedMove& move) { return move.stamp; };
  for (std::size_t pile = 0, begin = 0; begin < taken.moves.size(); begin = ends[pile++]) {
    const std::uint64_t first = lowest + (std::uint64_t{pile} << shift);
    const std::uint64_t last = first + std::min((std::uint64_t{1} << shift) - 1, ~first);
    const std::span moves(piles + begin, piles + ends[pile]);
    try_moves(tile, radix_sort(moves, sorting_, first, last, stamp_of, is_earlier));
  }
}

void Windows::try_moves(Tile& tile, std::span<const TimedMove> moves) {
  const std::uint8_t* const reads_doubtful = doubts_.in_row.data();
  const std::int64_t kinds = tile.dynamics.kinds();
  const std::int64_t stride = tile.columns.stride;
  Row* const fired = &tile.fired[tile.slot(0, 0) * kinds];
  const auto word_of = [&](const TimedMove& move) {
    return &fired[(move.row * stride + move.column()) * kinds + move.kind].words[move.lane() >> 6];
  };
  // In order of time, moves are all over the tile. So their sites are fetched some moves ahead.
  constexpr std::size_t ahead = 12;
  for (std::size_t i = 0; i < moves.size(); ++i) {
    const TimedMove& later = moves[std::min(i + ahead, moves.size() - 1)];
    grid_.prefetch(grid_.spot(later.row, later.column(), later.lane()));
    __builtin_prefetch(word_of(later), 1);
    const TimedMove move = moves[i];
    if (reads_doubtful[move.row] != 0) [[unlikely]] {
      try_with_doubts(tile, moves[i]);
      continue;
    }
    const int lane = move.lane();
    const bool fires = grid_.fire(grid_.spot(move.row, move.column(), lane), move.kind);
    *word_of(move) |= std::uint64_t{fires} << (lane & 63);
  }
}

void Windows::try_with_doubts(Tile& tile, const TimedMove& move) {
  const SiteGrid::Spot spot = grid_.spot(move.row, move.column(), move.lane());
  if (!grid_.allows<false>(spot, move.kind)) return;
  const std::int64_t entry = move.entry_in(tile);
  const bool fires = grid_.allows<true>(spot, move.kind) &&
                     !(tile.has_foreign && tile.foreign[entry][move.lane()]);
  grid_.fill(fires ? SiteGrid::filled : SiteGrid::doubtful, spot, move.kind);
  tile.fired[entry].flip(move.lane());
  if (fires) return;
  tile.undecided[entry].flip(move.lane());
  mark_doubtful_rows(tile, move.row);
}

}  // namespace spinjam::lattice
