#pragma once

#include "spinjam/measure/counting.hpp"

// Sums over chains that each fit one lane. Such a chain takes a nanosecond at each of the times, so
// these treat all lanes at once.
namespace spinjam {

/// What some whole samples add up to at one time.
struct TotalsAtTime {
  Moments<4> spin_sizes;       ///< Of the sizes of their spin sums.
  std::uint64_t up_spins = 0;  ///< Only if sites are bonds.
  std::uint64_t active = 0;    ///< The samples in which a move is possible.
};

/// The final state of each lane, under a rule whose moves stay blocked.
struct ChainEnds {
  /// Stands for the empty sites of a chain in which a move is still possible.
  static constexpr std::uint16_t goes_on = 0xFFFF;

  Interval lanes;
  alignas(64) std::array<std::uint16_t, row_lanes> empty;
  alignas(64) std::array<std::int16_t, row_lanes> first_spin;  ///< 1 or -1, if sites are bonds.

  void set_first_spins(const Row& down) {
    for (int byte = 0; byte < row_lanes / 8; ++byte) {
      const auto bits = static_cast<std::uint16_t>(down.words[byte / 8] >> byte % 8 * 8);
      constexpr std::array<std::uint16_t, 8> masks = {1, 2, 4, 8, 16, 32, 64, 128};
      for (int i = 0; i < 8; ++i) first_spin[8 * byte + i] = (bits & masks[i]) != 0 ? -1 : 1;
    }
  }
};

/// From the chains' counts at an earlier time, taken as if each were to end with its first spin up.
/// Sites only fill, so a move was possible then unless as many were empty as in the blocked state.
TotalsAtTime totals_of_short_chains(const Point& point, const ChainCounts& counts,
                                    const ChainEnds& ends);

/// Adds the empty sites of each lane of some lines to its bin.
void add_to_bins(const Lines& lines, const ChainCounts& counts, Bins& bins);

}  // namespace spinjam
