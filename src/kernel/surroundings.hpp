#pragma once

#include <vector>

#include "spinjam/kernel/kernel.hpp"
#include "tile_work.hpp"

// How the ends of the chain and the halos of a slab enter a tile, and how halos are read off one.
namespace spinjam {

/// Fills `sites` with the state before the quench: the slab's own, its halos' beside it, and beyond
/// them all empty, which blocks no move that is known to have fired.
void lay_sites(const Frame& frame, const Quench& quench, const Slab& slab, Beyond beyond_ends,
               Row* sites);

/// Keeps, of the tile's undecided moves, those that exist and are the slab's own, and adds the
/// halos' moves that are not known to be blocked. Those that fired will fire again in their turn.
/// If `foreign` is given, it marks the ones that their owners have yet to decide.
void confine_moves(TileWork& work, const Slab& slab, Row* foreign);

/// The rows of `range`, which the frame must hold, out of an array with `stride` entries a row.
std::vector<Row> read_range(const Frame& frame, Interval range, const Row* rows, int stride);

}  // namespace spinjam
