#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "spinjam/attempts/process.hpp"

namespace spinjam::attempts {

/// How far apart two attempts can be and still matter to each other.
struct Footprint {
  explicit Footprint(const Process& process);

  std::vector<Offset> reads;  ///< By any move, the nearest first.
  std::vector<Offset>
      conflicts;  ///< From an attempt to those that read what it may change, or back.
  Offset reach;   ///< The largest of those along each axis.
};

/// How sites lie in memory, and the tables that decide an attempt from one or two of them.
///
/// Each site has a byte, its *code*: one bit for itself and for each of a few neighbours, set if
/// that is empty. A move keeps the codes round it up to date, so an attempt that is rejected, as
/// most are, costs one load and one comparison. The top bit is a *flag*, which calls for a second
/// look. Slices lie one after another, with padding for the halo.
struct Codes {
  static constexpr std::uint8_t flag = 0x80;
  static constexpr int no_move = -1;
  static constexpr int undecided = -2;

  /// Where the tables have a family's entries.
  struct Lookup {
    std::int32_t first = 0;
    std::int32_t partner = 0;  ///< From a site to the one whose code is the index's second byte.
    std::uint8_t partner_bits = 0;

    [[nodiscard]] std::size_t index(std::uint8_t code, const std::uint8_t* site) const {
      return first + code + (static_cast<std::size_t>(site[partner] & partner_bits) << 8);
    }
  };

  /// Four bytes that change when a site does.
  struct Change {
    std::ptrdiff_t offset;
    std::uint32_t bits;
  };

  /// What the top of a draw tells, although it lacks what the trailing bits would carry into it.
  struct Bounds {
    std::uint32_t accepted;  ///< Below this, the entry's move is made.
    std::uint32_t doubtful;  ///< From there on, so many more call for a second look.
  };

  Codes(const Process& process, const Footprint& footprint);

  [[nodiscard]] std::ptrdiff_t step(Offset offset) const { return offset.x * stride + offset.y; }

  std::vector<Offset> neighbours;  ///< By their bits, from the site itself on.
  Offset halo;                     ///< How far beyond a slab sites are kept up to date.
  Offset padding;
  std::ptrdiff_t stride;
  std::vector<Change> changes;          ///< When one site changes.
  std::vector<Change> changes_by_move;  ///< `changes_per_move` for each, if there are any.
  std::size_t changes_per_move = 0;

  std::vector<Lookup> lookups;  ///< By family.
  /// By the first byte of a draw. Where that leaves the family open, all entries call for a look.
  std::array<Lookup, 256> quick_lookups;
  std::vector<std::uint64_t> limits;      ///< No draw above is accepted. If decided, all below are.
  std::vector<std::uint32_t> top_limits;  ///< Their upper halves.
  std::vector<Bounds> bounds;
  std::vector<std::int16_t> moves;  ///< Or `no_move` or `undecided`.

  /// Whether there is one family, whose moves flip their site and are decided by its code.
  bool only_flips = false;
  bool has_one_lookup = false;  ///< Whether there is one family, with no partner.

 private:
  [[nodiscard]] std::vector<Change> changes_of(const std::vector<Offset>& sites) const;
  void add_bounds(const Process& process);
  void add_lookup(const Process& process, const Family& family);
  void add_entry(const Process& process, const Family& family, const std::vector<Offset>& known,
                 unsigned empty, bool decides);
};

}  // namespace spinjam::attempts
