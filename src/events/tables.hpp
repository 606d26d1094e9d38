#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "places.hpp"
#include "spinjam/events/process.hpp"

// For rules whose moves read few sites, tables tell what a move makes possible or impossible, so
// that its cost does not grow with the number of kinds. They change no result.
namespace spinjam::events {

struct InnerState;
struct Shape;

/// Moves that change the same sites, of which at most one is possible at any position. The sites
/// that any of them reads are the bits of a *key*, set if empty, and a table gives its kind.
struct Family {
  static constexpr int most_sites = 12;

  /// The positions at which the table holds. Near an edge of the system it may not.
  [[nodiscard]] Box tabled(const InnerState& cell) const;
  /// The kind that a key makes possible at any position, or `none`.
  [[nodiscard]] int kind_at(const InnerState& cell, Offset position, unsigned key) const;
  /// The same, from the table if the position is among those `tabled`.
  [[nodiscard]] int kind_of(unsigned key, bool is_tabled, const InnerState& cell,
                            Offset position) const {
    return is_tabled ? kinds[key] : kind_at(cell, position, key);
  }
  /// The key of the position with that address, in words laid out as a cell's sites.
  [[nodiscard]] unsigned key_in(const std::vector<std::uint64_t>& storage, int address) const {
    unsigned key = 0;
    for (int bit = 0; const Term& term : terms) {
      key |= static_cast<unsigned>(bit_of(storage, address + term.distance())) << bit++;
    }
    return key;
  }
  /// Whether a site is empty by a key.
  [[nodiscard]] bool is_empty(unsigned key, Offset site) const {
    return (key >> (std::ranges::find(sites, site) - sites.begin()) & 1) != 0;
  }

  std::vector<int> moves;
  std::vector<Offset> sites;  ///< Line after line.
  Box box = {};
  std::vector<Term> terms = {};          ///< One for each site.
  std::vector<std::int16_t> kinds = {};  ///< By key, or `none`.
  Places places = {};                    ///< Its `inner` is that of all its kinds.
  std::vector<int> first_slots = {};     ///< By Places::seam_index, and then the end of the last.
};

/// A position at which a move may change what is possible in one family.
struct Probe {
  static constexpr int most = 64;

  std::uint64_t sites;        ///< Those of its key, among 8 x 8 round the move.
  const std::int16_t* kinds;  ///< The family's.
  unsigned flips;             ///< The bits of the key that the move changes.
  int places;                 ///< How far it lies from the move, among the bits of the own words.
};

/// On a chain with few and short patterns, one entry tells all that a move does: by the sites of
/// its *vicinity*, which are those read from the positions that it bears on.
struct VicinityTable {
  static constexpr int most_kinds = 8;
  static constexpr int most_bits = 11;

  /// On the possible moves of one kind.
  struct Effect {
    double real_change;
    std::int16_t change;    ///< Of their number.
    std::uint16_t toggles;  ///< The positions in the vicinity at which one comes or goes.
  };

  int bits = 0;    ///< The length of the vicinity, or 0 if there is no table.
  int before = 0;  ///< Its sites before the move's position.
  /// By the kind of move made, then by the vicinity's sites, then by the kind affected.
  std::vector<Effect> effects = {};
  /// By kind, the sites of the vicinity that a move changes, and the spins that it flips.
  std::array<std::uint64_t, most_kinds> writes{};
  std::array<std::uint64_t, most_kinds> flips{};
};

/// Gives a shape whichever of these tables its rule is small enough for.
void add_tables(const Process& process, Shape& shape);

}  // namespace spinjam::events
