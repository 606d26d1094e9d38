#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "spinjam/model/point.hpp"

// The master equation's own reading of a rule as it was typed. It shares no code with the compiled
// rule that the engines run, so that each is a test of the other.
namespace spinjam::theory {

/// The index of a site, or none beyond an open edge.
std::optional<int> index_of(const Point& point, Offset site);

/// A pattern at one position, as bits of a state.
struct Match {
  std::uint32_t mask = 0;
  std::uint32_t value = 0;
  bool can_hold = true;

  [[nodiscard]] bool holds(std::uint32_t state) const {
    return can_hold && (state & mask) == value;
  }
};

/// The neighbours of a site that changes.
struct Surroundings {
  std::vector<int> sites;
  NeighbourCount beyond;  ///< Those past an open edge.
};

/// A move at one position.
struct PlacedMove {
  const Move* typed = nullptr;
  int name = 0;  ///< Names are numbered as they first appear. A move with none has its own.
  Match needs = {};
  std::vector<Match> unless = {};
  std::array<Surroundings, 2> surroundings = {};
  std::uint32_t changes = 0;
  /// None if sites are bonds and an odd number change: all spins to one side would flip.
  std::optional<std::uint32_t> flipped_spins = {};

  /// 0 if it is blocked.
  [[nodiscard]] double rate(std::uint32_t state) const;
};

struct PlacedMoves {
  std::vector<PlacedMove> moves;  ///< They point into the rule.
  int names = 0;
};

/// None if a pattern would meet itself round a periodic side.
std::optional<PlacedMoves> placed_moves(const Point& point);

}  // namespace spinjam::theory
