#pragma once

#include <cstdint>
#include <functional>

#include "spinjam/model/draws.hpp"
#include "spinjam/model/weave.hpp"

namespace spinjam {

/// Where each site of each sample of a lattice lies among rows of 512 lanes.
///
/// The width is cut into *strips* of `columns` lines each, and a lane holds one strip: line y is
/// column y % `columns` of strip y / `columns`. Along x, each strip is woven as one sample of a
/// chain is. A *slot* is the Row of one column in one row of that weave. So the neighbours of a
/// slot's 512 sites are simply the neighbouring slots, except past the last column of a strip.
///
///                 column 0   1   2   3
///     lane 0       y = 0     1   2   3        a width of 11, as 3 strips of 4 columns
///     lane 1           4     5   6   7
///     lane 2           8     9  10   -
///
/// Random numbers are addressed by slot and lane, so the weave is part of what a seed means. It
/// depends on the length and the width, and on nothing else.
struct LatticeWeave {
  Weave along;
  int strips = 1;  ///< A power of two. The last few may lie beyond the width.
  int columns = 1;

  /// As many strips as have 8 columns or more. Folds of the length, then samples, fill the lanes.
  static LatticeWeave of(Position length, Position width);

  [[nodiscard]] int bundle_size() const { return along.bundle_size() / strips; }
  [[nodiscard]] std::int64_t bundle_of(std::int64_t sample) const { return sample / bundle_size(); }
  /// The strips of some samples, numbered as `along` numbers the samples of a chain.
  [[nodiscard]] Interval strips_of(Interval samples) const {
    return {samples.begin * strips, samples.end * strips};
  }
  [[nodiscard]] int lane_of(std::int64_t sample, int strip, int fold) const {
    return along.lane_of(sample * strips + strip) + fold;
  }
  /// What a lane holds. Its sample is counted from the first of the bundle.
  [[nodiscard]] int fold_in(int lane) const { return lane & (along.folds - 1); }
  [[nodiscard]] int strip_in(int lane) const {
    return lane >> std::countr_zero(static_cast<unsigned>(along.folds)) & (strips - 1);
  }
  [[nodiscard]] int sample_in(int lane) const {
    return lane >> std::countr_zero(static_cast<unsigned>(along.folds * strips));
  }
  bool operator==(const LatticeWeave&) const = default;
};

/// A draw on a lattice has two parts. Its *leading* bits come as planes, one bit for each lane of
/// a slot, and order all but one pair in 4096. Its *trailing* bits come as one word for one lane.
inline constexpr int leading_bits = 12;
inline constexpr int trailing_bits = draw_bits - leading_bits;

/// The stream of the trailing bits. Lane i has word i % 8 of the slot's plane i / 8 there.
constexpr Purpose trailing_of(Purpose purpose) { return purpose + 128; }

/// One of the `kinds` draws of some purpose that each site has: for clocks, one for each stencil.
struct LatticeAddress {
  std::int64_t sample = 0;
  Position x = 0;
  Position y = 0;
  int kind = 0;
  int kinds = 1;
};

/// The random numbers of one cycle of one point. Each is a pure function of its address.
struct LatticeDraws {
  Bits128 key{};
  LatticeWeave weave;
  /// If set, gives the draws of the clocks: for forcing ties and long chains of waiting moves.
  std::function<std::uint64_t(const LatticeAddress&)> script = {};

  /// One draw, computed the slow and plain way. `purpose` is `site`, `tap` or `clock`.
  [[nodiscard]] std::uint64_t at(Purpose purpose, const LatticeAddress& address) const;
};

}  // namespace spinjam
