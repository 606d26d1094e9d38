#pragma once

#include <cstdint>

#include "spinjam/kernel/lattice_draws.hpp"
#include "spinjam/kernel/lattice_dynamics.hpp"

namespace spinjam::lattice {

/// An eighth of the width of a lattice that has 512 strips, laid out to fill all lanes again.
///
/// It has 64 consecutive strips, and cuts each into 8 *pieces* of `columns()` lines. Word j of a
/// Row holds piece j of all its strips. A side of the panel that is no side of the lattice is a
/// *cut*, and the strips next to a cut are a margin. The others are its core.
///
///     lines   |  margin  |              core              |  margin  |
///     strip        0          1          2    ...    62        63
class Panel {
 public:
  static constexpr int strips = 64;

  /// Whether a lattice can be cut so, with margins that leave room to grow. Those across the width
  /// have as many reaches as a `margin` of so many slices has along the length, or more.
  static bool suits(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin);

  /// The core begins with a strip of the lattice, and lies such a margin from each cut.
  Panel(const LatticeDynamics& dynamics, const LatticeWeave& weave, int first_of_core, int margin);

  [[nodiscard]] int columns() const { return (per_strip_ + row_words - 1) / row_words; }
  /// Strips of the lattice.
  [[nodiscard]] Interval core() const { return core_; }
  [[nodiscard]] bool is_last() const { return core_.end == all_strips_; }

  // Past a periodic side, lines are counted on and do not wrap.
  [[nodiscard]] Interval lines() const { return lines_of_strips({first_, first_ + strips}); }
  [[nodiscard]] Interval core_lines() const { return lines_of_strips(core_); }
  [[nodiscard]] Interval lines_in(int lane) const;
  [[nodiscard]] bool is_cut_below() const { return across_.is_ring() || first_ > 0; }
  [[nodiscard]] bool is_cut_above() const {
    return across_.is_ring() || first_ + strips < all_strips_;
  }

  // Where a lane of a column lies in the lattice's own weave.
  [[nodiscard]] int column_in_weave(int column, int lane) const {
    return lane / strips * columns() + column;
  }
  [[nodiscard]] int lane_in_weave(int lane) const {
    return (lowest_ + lane % strips) % all_strips_;
  }
  /// How many words of a column hold any line.
  [[nodiscard]] int pieces_in(int column) const {
    return (per_strip_ - column + columns() - 1) / columns();
  }

  /// The bits of the panel's strips, in a Row of the weave.
  [[nodiscard]] std::uint64_t word_of(const Row& row) const {
    const int word = lowest_ / 64;
    const int bit = lowest_ % 64;
    const std::uint64_t bits = row.words[word] >> bit | row.words[(word + 1) % row_words]
                                                            << 1 << (63 - bit);
    const int left = all_strips_ - lowest_;
    return left >= strips ? bits : (bits & ~(~std::uint64_t{0} << left)) | row.words[0] << left;
  }
  /// One column, from a slice of the weave whose slots lie `step` Rows apart.
  [[nodiscard]] Row gather(const Row* slice, int step, int column) const;
  /// The reverse, for the strips of the core.
  void scatter(const Row& slot, Row* slice, int step, int column) const;

 private:
  [[nodiscard]] Interval lines_of_strips(Interval some) const;

  Chain across_;
  int per_strip_;   // lines
  int all_strips_;  // of the lattice, without those beyond its width
  int first_;       // below 0 if the margin lies past a periodic side
  int lowest_ = 0;  // the same, as a lane of the weave
  Interval core_;
};

}  // namespace spinjam::lattice
