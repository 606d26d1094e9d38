#pragma once

#include <cstdint>
#include <vector>

#include "spinjam/statistics/moments.hpp"

namespace spinjam {

/// One entry for each of some consecutive samples.
struct SampleColumns {
  std::vector<std::int64_t> empty_sites;
  std::vector<std::int64_t> spin_sum;
  std::vector<double> jamming_time;             ///< Empty unless it is measured.
  std::vector<std::int64_t> unlike_bonds = {};  ///< Empty unless the energy has a coupling.
};

/// What an engine knows of some whole samples, once it has joined their slabs.
struct SampleTotals : SampleColumns {
  /// The empty sites, and for a ferromagnet the size of the spin sum, of each batch of
  /// `batch_length` sites. Empty if a sample has no room for two (stretch.hpp).
  Moments<4> energy_batches = {};
  Moments<4> spin_batches = {};
  std::vector<std::int64_t> moves = {};  ///< Of each sample. May be empty unless it is needed.
  /// By sample and then by name. Empty unless it is needed, and on the kernels.
  std::vector<std::vector<std::uint64_t>> moves_by_name = {};
};

}  // namespace spinjam
