#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "spinjam/model/channel.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/model/stencil.hpp"

namespace spinjam {

/// What is seen at a place, which may lie past an open edge.
enum class Seen { empty, occupied, absent };

/// One move in one orientation. All offsets are from its position, as in a Stencil.
struct CompiledMove {
  Stencil stencil;  ///< Its `rate` is the largest that the move can have.
  /// Empty if the rate is constant. Its first site is `writes[0]`, and its second `writes[1]`.
  RateTable rates;
  /// The neighbours that the table counts for each of those. Neither site counts the other.
  std::array<std::vector<Offset>, 2> counted;

  std::vector<Offset> reads;   ///< Ascending: the stencil's sites, and the counted ones.
  std::vector<Offset> writes;  ///< Ascending.
  Box read_box;
  Box write_box;
  Box needs_box;  ///< Round the sites that `from` names.

  Placement at = Placement::anywhere;
  int name = 0;  ///< Its index in `CompiledRule::names()`.

  /// Whether `at` lets the move have its position in slice x of a system of that length.
  [[nodiscard]] bool is_placed_at(Position x, Position length) const {
    return at == Placement::anywhere ||
           (at == Placement::left ? x + needs_box.low.x == 0 : x + needs_box.high.x == length - 1);
  }

  /// The rate at a position where the move exists, or 0 if it is blocked. `seen(offset)` tells what
  /// is there. This is the meaning of a move, written plainly and not for speed.
  [[nodiscard]] double rate(const auto& seen) const {
    const auto all_are = [&](const std::vector<Offset>& sites, Seen state) {
      return std::ranges::all_of(sites, [&](Offset site) { return seen(site) == state; });
    };
    const auto holds = [&](const Condition& condition) {
      return all_are(condition.empty, Seen::empty) && all_are(condition.occupied, Seen::occupied);
    };
    if (!holds(stencil.needs) || std::ranges::any_of(stencil.unless, holds)) return 0;
    if (rates.empty()) return stencil.rate;
    std::array<NeighbourCount, 2> counts;
    for (int role = 0; role < 2; ++role) {
      for (const Offset site : counted[role]) {
        counts[role].all += seen(site) != Seen::absent;
        counts[role].occupied += seen(site) == Seen::occupied;
      }
    }
    return rates(counts[0], counts[1]);
  }
};

/// What holds for a rule as a whole. Padding dots and moves of rate 0 play no part.
struct RuleFacts {
  Box reads;   ///< Round all that any move reads, from its position.
  Box writes;  ///< The same for what it changes.
  /// The most sites that the reads of one move span along each axis. A chain has a `span.y` of 1.
  Offset span = {1, 1, 1};
  /// How far a move reads before and after a site that it changes: the depth of a halo.
  Offset behind;
  Offset ahead;
  /// The shortest periodic sides on which no pattern meets itself, and no site that a move changes
  /// is also one that it counts. Counted sites may there coincide with each other.
  Offset least_sides = {1, 1, 1};
  /// The largest shape of a pattern as it was typed, padding and moves of rate 0 included. Stored
  /// bins and released replicas depend on it. Nothing new should.
  Offset typed_span = {1, 1, 1};

  int most_writes = 0;  ///< The most sites that one move changes.
  int most_filled = 0;  ///< The most by which one move raises the number of occupied sites.

  bool stays_blocked = true;       ///< As `Rule::stays_blocked`.
  bool empties = false;            ///< Some move empties a site.
  bool conserves = true;           ///< No move changes the number of occupied sites.
  bool counts_neighbours = false;  ///< Some move has a table of rates.
  bool has_end_moves = false;      ///< Some move is confined to an end.

  double fastest = 0;     ///< The largest rate of any move.
  double slowest = 0;     ///< The smallest that is not 0.
  double total_rate = 0;  ///< The sum of each move's largest rate.
};

/// What a rule means on a lattice: the only thing that engines, observables and plans ask about
/// its moves. The rule that a thread compiled last is kept, so it is cheap to make one again.
class CompiledRule {
 public:
  explicit CompiledRule(const Point& point);
  /// For the bulk of a lattice, far from any edge.
  explicit CompiledRule(const Rule& rule, LatticeKind lattice = LatticeKind::chain);

  /// In the rule's order, images included, without those that can never be made.
  [[nodiscard]] std::span<const CompiledMove> moves() const& { return meaning_->moves; }
  [[nodiscard]] std::span<const CompiledMove> moves() const&& = delete;

  /// The names of the typed moves, each once. One that has none is called as in "oo -> xx".
  [[nodiscard]] std::vector<std::string> names() const { return meaning_->names; }

  [[nodiscard]] RuleFacts facts() const { return meaning_->facts; }

  /// What a move sees past an open edge.
  [[nodiscard]] Seen beyond() const { return meaning_->beyond; }

  /// For a rule whose moves stay blocked, on a chain: the moves that share clocks.
  [[nodiscard]] std::vector<Channel> channels(const Chain& chain) const;

 private:
  struct Meaning {
    std::vector<CompiledMove> moves;
    std::vector<std::string> names;
    RuleFacts facts;
    Seen beyond = Seen::occupied;
  };

  CompiledRule(const Rule& rule, LatticeKind lattice, bool has_open_edge);

  std::shared_ptr<const Meaning> meaning_;
};

/// Short for `CompiledRule(point).facts()`.
inline RuleFacts facts_of(const Point& point) { return CompiledRule(point).facts(); }

}  // namespace spinjam
