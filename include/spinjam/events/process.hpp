#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "spinjam/events/grid.hpp"
#include "spinjam/events/random.hpp"
#include "spinjam/events/time.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/point.hpp"

namespace spinjam::events {

/// In place of the index of a move, a kind or a cell.
inline constexpr int none = -1;

/// A class of the n-fold way: moves that change the same sites at one rate.
struct MoveKind {
  /// The rule's move that is made if the site at the position is occupied, and if it is empty.
  std::array<int, 2> moves;
  double true_rate;
  double rate;  ///< Scaled by the TimeScale.
  SeamClock clock;
  std::vector<Offset> writes;
  /// The spins that it flips. A ferromagnet's spin has the position of the bond to its right.
  std::vector<Offset> flips;
  Box read_box;
  Box write_box;
};

/// The sites of a sample at the start: 64 along x from x = 64 * `word`, in line y. A set bit is an
/// empty site. Bits past the end of the line are ignored.
using InitialSites = std::function<std::uint64_t(Position word, Position y)>;

/// The Markov process of one point, in the form that fixes what its random numbers mean.
///
/// A move is *inner* if the box of the sites that its kind reads lies in one cell, and a *seam
/// move* otherwise. Each cell makes its inner moves by the n-fold way, from a stream of its own.
/// Each seam move is attempted at the times of a Poisson clock of its own. docs/methods/events.md
/// has the details.
///
/// A rule is *plain* if patterns say all: no rate depends on neighbours, no move is confined to an
/// end, and no site is absent. Each of its moves is a kind. In any other rule, a move has a kind
/// for each of its rates, and shares those of equal rate with its *opposite*: the first later move
/// that changes the same sites, but from the other state of the position. Its cells are larger,
/// too.
struct Process {
  explicit Process(const Point& point);
  /// For tests, which want many seams, and with ticks 2^`coarser` times as long, many ties.
  Process(const Point& point, CellLimits limits, int coarser = 0);

  [[nodiscard]] int kind_count() const { return static_cast<int>(kinds.size()); }
  /// The kind of a move that has this rate, or `none` for 0.
  [[nodiscard]] int kind_of(int move, double rate) const {
    for (const auto& [its_rate, kind] : kinds_of_move[move]) {
      if (its_rate == rate) return kind;
    }
    return none;
  }
  /// The rate of a move at a position of the system. `is_empty(offset)` tells of sites that exist.
  [[nodiscard]] double rate_at(const CompiledMove& move, Position x, Position y,
                               const auto& is_empty) const {
    if (!move.is_placed_at(grid.x.wrap(x), grid.x.size)) return 0;
    return move.rate([&](Offset site) {
      if (!grid.x.contains(x + site.x) || !grid.y.contains(y + site.y)) return rule.beyond();
      return is_empty(site) ? Seen::empty : Seen::occupied;
    });
  }
  /// The Moment::order of a seam move, whose position may lie past a periodic edge.
  [[nodiscard]] std::uint64_t order_of(int kind, Position x, Position y) const {
    const auto site = static_cast<std::uint64_t>(grid.x.wrap(x) * grid.y.size + grid.y.wrap(y));
    return 1 + site * kinds.size() + static_cast<std::uint64_t>(kind);
  }
  /// At most how many moves of the simplest rules one move costs, roughly. It only paces the work.
  [[nodiscard]] double effort_per_move() const;
  /// Sites that are each empty with probability p. The process must outlive them.
  [[nodiscard]] InitialSites drawn_sites(const SampleRandom& random) const;
  /// A pattern, repeated along both axes.
  [[nodiscard]] static InitialSites repeated_sites(const std::string& pattern);

  CompiledRule rule;
  RuleFacts facts;
  bool is_plain;
  Grid grid;
  TimeScale scale;
  std::vector<MoveKind> kinds;
  std::vector<std::vector<std::pair<double, int>>> kinds_of_move;  ///< Each after its true rate.
  std::vector<int> opposites;                                      ///< By move.
  bool has_bonds;  ///< Whether sites are the bonds of a ferromagnetic chain.
  Threshold drawn_empty;
  Bits128 key;
};

}  // namespace spinjam::events
