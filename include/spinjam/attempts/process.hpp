#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <vector>

#include "spinjam/events/grid.hpp"
#include "spinjam/model/ars.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/draws.hpp"
#include "spinjam/model/words.hpp"

// The engine of attempts: moves are tried everywhere at one rate, and some are accepted.
// All in this file is part of what a seed means. docs/methods/attempts.md has the method.
namespace spinjam::attempts {

constexpr double real(auto number) { return static_cast<double>(number); }

/// A time. It is counted in *beats*, each so long that a cell makes about 8 attempts.
struct Instant {
  std::uint64_t beat = 0;
  std::uint32_t within = 0;  ///< In units of 2^-32 of the beat.

  auto operator<=>(const Instant&) const = default;
  void transfer(auto& archive) { archive(beat, within); }
};

inline constexpr Instant end_of_time = {std::uint64_t{1} << 52, 0};

/// A cell numbers its attempts anew after so many beats, so it can take up its stream anywhere.
inline constexpr std::uint64_t epoch_beats = 1 << 14;

/// Moves that exclude each other at one position, and so are tried by one attempt.
struct Family {
  std::vector<int> moves;
  double rate = 0;          ///< Of its attempts at each site. No move of it is faster.
  std::uint64_t first = 0;  ///< An attempt is of the last family whose `first` its draw reaches.
};

/// The streams of random numbers. The counter of a block is {its number, `place` << 3 | stream}.
enum class Stream : std::uint8_t {
  leading,  ///< By cell: from block epoch << 20 on, the first 32 bits of each attempt of the epoch.
  trailing,  ///< Likewise their other 32 bits, which seldom matter.
  counts,    ///< By cell: word b gives the number of attempts in beat b.
  times,     ///< By cell: from block beat << 5 on, 32 bits for each attempt. Sorted, its times.
  coins,     ///< By epoch: from block attempt << 8 on, 64 planes of a bit for each shared sample.
};

constexpr Bits128 counter_in(Stream stream, std::uint64_t place, std::uint64_t block) {
  return {block, place << 3 | static_cast<std::uint64_t>(stream)};
}

/// The 64 random bits of an attempt, read as a uniform number: its leading digits give the site in
/// a cell of that length and width, and the rest the move.
struct Attempt {
  Attempt(std::uint64_t bits, std::uint64_t length, std::uint64_t width) {
    const Wide along = Wide{bits} * length;
    const Wide across = Wide{static_cast<std::uint64_t>(along)} * width;
    x = static_cast<Position>(along >> 64);
    y = static_cast<Position>(across >> 64);
    draw = static_cast<std::uint64_t>(across);
  }

  Position x;
  Position y;
  std::uint64_t draw;
};

/// The Markov process of one point. Each cell has a Poisson stream of attempts, at random sites.
struct Process {
  /// Tests take smaller cells, to have many seams, and fewer bits of time, to have many ties.
  explicit Process(const Point& point, events::CellLimits limits = {4096, 1024},
                   int time_bits = 32);

  /// Rounded down. What lies beyond the clock's range is the end of time.
  [[nodiscard]] Instant instant_of(double time) const;
  [[nodiscard]] double time_of(Instant instant) const;

  /// [n]: a count's draw below it gives at most n attempts, in a cell of so many sites.
  [[nodiscard]] std::vector<std::uint64_t> count_limits(Position sites) const;

  [[nodiscard]] int family_of(std::uint64_t draw) const;

  /// A move of that rate is accepted if the draw exceeds its family's `first` by less than this.
  [[nodiscard]] std::uint64_t share_of(double move_rate) const {
    return static_cast<std::uint64_t>(move_rate / rate * 0x1p64);
  }

  /// The rate of a move at a position of the system, with its edges, or 0 if it is not possible.
  [[nodiscard]] double rate_at(int move, Position x, Position y, const auto& is_empty) const {
    if (!exists_at(move, x, y)) return 0;
    return rule.moves()[move].rate([&](Offset site) {
      if (!grid.x.contains(x + site.x) || !grid.y.contains(y + site.y)) return rule.beyond();
      return is_empty(site) ? Seen::empty : Seen::occupied;
    });
  }

  [[nodiscard]] bool exists_at(int move, Position x, Position y) const {
    const CompiledMove& own = rule.moves()[move];
    return grid.x.contains(x + own.write_box.high.x) && grid.y.contains(y + own.write_box.low.y) &&
           grid.y.contains(y + own.write_box.high.y) && own.is_placed_at(x, grid.x.size);
  }

  /// The key of the attempts of one sample, or with shared clocks of one bundle.
  [[nodiscard]] Bits128 key_for(std::int64_t number) const;

  CompiledRule rule;
  Lattice lattice;
  int lanes;          ///< The samples that share clocks.
  events::Grid grid;  ///< With shared clocks, one cell.
  std::vector<Family> families;
  double rate = 0;  ///< Of attempts at each site.
  double beat = 0;
  std::uint32_t time_mask;
  /// By move, the spins that it flips. A ferromagnet's has the position of the bond to its right.
  std::vector<std::vector<Offset>> flips;
  bool has_bonds;
  Bits128 key;
};

}  // namespace spinjam::attempts
