#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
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

  /// One entry of a move's table of rates. Its counts index the masks of the tallies: mask 8 t + k
  /// has the samples in which k sites of tally t are empty, and the last has all.
  struct Case {
    int first_count;
    int second_count;
    int coin;
  };

  struct Step {
    int move;
    Test needs;
    std::vector<Test> unless;
    std::vector<Case> cases;
    std::vector<int> writes;
  };

  /// A probability, as the planes at which its binary digits are 1 (see twin.cpp).
  struct Coin {
    Threshold probability;
    std::vector<std::uint8_t> first_planes;  ///< Those below `planes`.
  };

  /// So many planes settle all 512 coins in seven attempts of eight.
  static constexpr int most_planes = 12;

  Recipe(const Process& process, const Family& family, Position x, Position y);

  std::vector<Offset> sites;            ///< Those that are read and lie in the system.
  std::vector<std::ptrdiff_t> strides;  ///< To each, where no edge is crossed.
  std::vector<std::vector<int>> tallies;
  std::vector<Step> steps;
  std::vector<Coin> coins;
  int planes = 0;         ///< That are drawn for every attempt.
  bool has_more = false;  ///< Whether some coin has digits beyond those.
};

/// An attempt for all samples of a bundle.
struct SharedAttempt {
  const Recipe* recipe;
  std::uint64_t* site;            ///< The row of its position.
  const std::ptrdiff_t* strides;  ///< From there to the recipe's sites, in rows.
  std::uint64_t place;            ///< Of its coins.
};

/// Makes some attempts on rows of 64 or 512 lanes, and returns how many changed any. `accepted`
/// then has, for each step of the last one, the samples that made its move. `scratch` needs a row
/// for each mask and each coin.
int make_attempts(int lanes, const Blocks& blocks, std::span<const SharedAttempt> attempts,
                  std::uint64_t* accepted, std::uint64_t* scratch);

/// Sets a row to the samples in which an attempt could make a move, and changes no site.
void find_possible(int lanes, const SharedAttempt& attempt, std::uint64_t* possible,
                   std::uint64_t* scratch);

}  // namespace spinjam::attempts
