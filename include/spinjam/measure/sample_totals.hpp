#pragma once

#include <cstdint>
#include <vector>

#include "spinjam/statistics/moments.hpp"

namespace spinjam {

/// One entry for each of some consecutive samples.
struct SampleColumns {
  std::vector<std::int64_t> empty_sites;
  std::vector<std::int64_t> spin_sum;
  std::vector<double> jamming_time;  ///< Empty unless it is measured.
};

/// What an engine knows of some whole samples, once it has joined their slabs.
struct SampleTotals : SampleColumns {
  /// The empty sites, and for a ferromagnet the size of the spin sum, of each batch of
  /// `batch_length` sites. Empty if a sample has no room for two (stretch.hpp).
  Moments<4> energy_batches = {};
  Moments<4> spin_batches = {};
  std::vector<std::int64_t> moves = {};  ///< Of each sample. May be empty unless it is needed.
};

}  // namespace spinjam
