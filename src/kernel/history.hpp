#pragma once

#include "spinjam/kernel/tile.hpp"
#include "tile_work.hpp"

namespace spinjam {

/// Makes the history of a tile in which nothing has happened.
void clear_history(const Frame& frame, Tile::History& history);

/// Adds to a history the moves of one channel that `moves` marks in some rows.
void add_to_history(const TileWork& work, int channel, Interval rows, Strided<const Row> moves,
                    Tile::History& history);

/// Fills the tile's `outcomes` from its `fired`.
void mark_outcomes(const TileWork& work, Tile& tile);

/// The lanes in which some moves of a channel, all in one row, fill an odd number of the sites from
/// row `seam` on.
Row flips_across(const TileWork& work, int channel, std::int64_t row, const Row& moves,
                 std::int64_t seam);

}  // namespace spinjam
