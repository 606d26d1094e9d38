#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "blocks.hpp"

namespace spinjam::attempts {

/// How a family's moves are decided for all samples of a bundle at once, where each site is a row
/// with a bit for each sample. It holds for all positions that see the open edges alike.
struct Recipe {
  /// Sites, by their index in `sites`.
  struct Test {
    std::vector<int> empty;
    std::vector<int> occupied;
  };

  /// One entry of a move's table of rates. Its counts index the masks of the tallies: mask 0 has
  /// all samples, and mask 1 + 8 t + k those in which k sites of tally t are empty.
  struct Case {
    int count;
    int coin;
  };

  /// The entries for one count of the second site.
  struct Cases {
    int second_count;
    std::vector<Case> cases;
  };

  struct Step {
    int move;
    Test needs;
    std::vector<Test> unless;
    std::vector<Cases> tables;
    std::vector<int> writes;
  };

  /// A probability. A sample's coin shows the binary digit at the first plane in which the sample
  /// has a 0 (see twin.cpp). So it is the parity of the `turns` that the sample reaches.
  struct Coin {
    Threshold probability;
    /// The planes, up to `planes`, at which the digits change, in pairs. Each is counted in words.
    std::vector<std::array<std::ptrdiff_t, 2>> turns;
  };

  /// So many planes settle all 512 coins in seven attempts of eight.
  static constexpr int most_planes = 12;

  /// If a recipe only flips one site by the count of one tally, as the Ising model's does: for an
  /// occupied site and for an empty one, the coin of each count. Coin 0 never falls heads.
  using Flips = std::array<std::array<int, 7>, 2>;

  Recipe(const Process& process, const Family& family, Position x, Position y);

  std::vector<Offset> sites;            ///< Those that are read and lie in the system.
  std::vector<std::ptrdiff_t> strides;  ///< To each, where no edge is crossed.
  std::vector<std::vector<int>> tallies;
  std::vector<Step> steps;
  std::vector<Coin> coins;
  std::optional<Flips> flips;
  int planes = 0;         ///< That are drawn for every attempt.
  bool has_more = false;  ///< Whether some coin has digits beyond those.
};

/// An attempt for all samples of a bundle.
struct SharedAttempt {
  const Recipe* recipe;
  std::uint64_t* site;            ///< The row of its position.
  const std::ptrdiff_t* strides;  ///< From there to the recipe's sites, in rows.
  std::uint64_t index;            ///< In its epoch.
};

/// What the attempts of one window have in common.
struct SharedWindow {
  int lanes;
  const Blocks& blocks;
  std::uint64_t epoch;
  bool prefetches;           ///< Whether the rows outgrow the cache.
  std::uint64_t* accepted;   ///< Gets, for each step of an attempt, the samples that made its move.
  std::ptrdiff_t rows_kept;  ///< From there to those of the next attempt; 0 keeps only the last.
  std::uint64_t* scratch;    ///< With a row for each mask and each coin.
};

/// Makes some attempts on rows of 64 or 512 lanes, and returns how many changed any.
int make_attempts(const SharedWindow& window, std::span<const SharedAttempt> attempts);

/// Sets the first row of `accepted` to the samples in which an attempt could make a move.
void find_possible(const SharedWindow& window, const SharedAttempt& attempt);

}  // namespace spinjam::attempts
