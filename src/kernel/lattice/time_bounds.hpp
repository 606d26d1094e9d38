#pragma once

#include <cstdint>
#include <vector>

#include "spinjam/kernel/lattice_draws.hpp"
#include "spinjam/kernel/lattice_dynamics.hpp"

namespace spinjam::lattice {

/// Orders clocks of several rates by the leading bits of their draws, with no logarithm.
///
/// The leading bits place a clock between two of the 4097 *marks* of its rate on the axis of time.
/// The marks of all rates are ranked together, so that two small numbers bound any clock.
class TimeBounds {
 public:
  /// What the bounds of the 512 clocks of a slot take.
  static constexpr int rows_per_slot = 32;

  explicit TimeBounds(const LatticeDynamics& dynamics);

  /// From the leading planes of a slot's clocks to their bounds.
  void bound(int kind, const Row* planes, Row* bounds) const;
  /// Gives the lanes in which `a` is surely the earlier, and those in which either surely is.
  static void compare(const Row* a, const Row* b, Row& earlier, Row& differ);

 private:
  /// By rate and leading bits: the rank of the mark before, plus 65536 times that of the one after.
  std::vector<std::uint32_t> ranks_;
  std::vector<std::size_t> first_of_kind_;
};

}  // namespace spinjam::lattice
