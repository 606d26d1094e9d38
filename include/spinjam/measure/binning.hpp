#pragma once

namespace spinjam {

/// How an engine shares out the sites of a sample among bins and batches, whose spread gives the
/// errors. Results store the sums of those, so an engine keeps its binning for good.
enum class Binning {
  /// Many small parts, dealt to the bins in turn. It serves only if correlations end after a few
  /// moves, which is then taken on trust.
  dealt,
  /// A few thick zones in a row (zones.hpp). It serves any dynamics, since the data are left to
  /// show how far correlations reach.
  zones,
};

/// Releases 1.0 and 1.1 sized the parts by the patterns as they were typed, padding dots included,
/// and cut a narrow lattice into fewer zones. Their results and checkpoints are read accordingly.
enum class Cut { current, released };

}  // namespace spinjam
