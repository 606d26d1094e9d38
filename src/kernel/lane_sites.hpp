#pragma once

#include <cstdint>
#include <vector>

#include "clocks.hpp"
#include "spinjam/model/words.hpp"
#include "tile_work.hpp"

namespace spinjam {

/// The sites of a tile lane by lane, 64 to a word, for making one move at a time.
///
/// A move whose fate is not known, because it is out of sight or a neighbour's to decide, leaves
/// the sites that it would fill in doubt. A later move stays undecided if it is possible or not
/// according to those sites.
class LaneSites {
 public:
  enum class Fate { blocked, undecided, fired };

  explicit LaneSites(const Dynamics& dynamics);

  /// Takes the tile's sites. All that the moves in its outer rows could fill are in doubt.
  void read(TileWork& work);
  /// Gives the tile its sites, with those in doubt as empty.
  void write(TileWork& work) const;

  /// Makes a move if it is possible. All earlier moves that conflict with it must have been tried.
  Fate attempt(int lane, Place move, int outcome, bool is_foreign) {
    const Masks& masks = masks_[move.channel];
    const auto first = static_cast<unsigned>(move.row + masks.first_offset);
    Word* words = &words_[lane * words_per_lane_ + first / 64];
    const unsigned shift = first % 64;
    const Wide maybe = (Wide{words[1].maybe_empty} << 64 | words[0].maybe_empty) >> shift;
    const Wide surely = (Wide{words[1].surely_empty} << 64 | words[0].surely_empty) >> shift;
    // There is no branch, since none could be predicted.
    std::uint64_t may_fire = (masks.needs & ~maybe) == 0 ? 1 : 0;
    std::uint64_t fires = (masks.needs & ~surely) == 0 ? 1 : 0;
    for (const Wide pattern : masks.unless) {
      may_fire &= (pattern & maybe) != 0 ? 1 : 0;
      fires &= (pattern & surely) != 0 ? 1 : 0;
    }
    fires &= is_foreign ? 0 : 1;
    clear(words, masks.fills[outcome] << shift, fires, may_fire);
    return static_cast<Fate>(may_fire + fires);
  }

  /// Makes a move that is known to fire.
  void fill(int lane, Place move, int outcome) {
    const Masks& masks = masks_[move.channel];
    const auto first = static_cast<unsigned>(move.row + masks.first_offset);
    clear(&words_[lane * words_per_lane_ + first / 64], masks.fills[outcome] << first % 64, 1, 1);
  }

 private:
  struct Word {
    std::uint64_t maybe_empty;
    std::uint64_t surely_empty;
  };
  /// A channel's patterns, from the first site that it reads.
  struct Masks {
    int first_offset = 0;
    Wide needs = 0;
    std::vector<Wide> unless;
    std::vector<Wide> fills;  ///< By outcome.
  };

  static void clear(Word* words, Wide fills, std::uint64_t fires, std::uint64_t may_fire) {
    for (int i = 0; i < 2; ++i) {
      const auto filled = static_cast<std::uint64_t>(fills >> 64 * i);
      words[i].maybe_empty &= ~(filled & (0 - fires));
      words[i].surely_empty &= ~(filled & (0 - may_fire));
    }
  }
  void unpack(const Row* sites, int rows, std::uint64_t Word::*field);

  std::vector<Masks> masks_;
  std::vector<Offsets> writes_;
  std::vector<Word> words_;
  std::int64_t words_per_lane_ = 0;
};

}  // namespace spinjam
