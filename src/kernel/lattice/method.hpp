#pragma once

#include "tile.hpp"

namespace spinjam::lattice {

/// The largest tiles and halos of a run, from which its working memory follows.
struct Load {
  LatticeWanted wanted;
  int lanes;  ///< In use.
  double p;   ///< The probability that a site starts empty.
  int margin;
  bool wraps;
  double wanted_rows;  ///< Of a tile: its core, the slice before it and those ahead.
  double rows;         ///< The same with its margins.
  double halo_slices;
  double halo_rows;  ///< Of the tile that decides a halo.
};

/// A way to decide the moves of a tile that spans the width: Pairs, Windows or Panels.
class Method {
 public:
  virtual ~Method() = default;

  [[nodiscard]] virtual LatticeMethod name() const = 0;
  /// The memory that it and the tile's arrays take.
  [[nodiscard]] virtual double bytes(const Tile& tile, const Load& load) const = 0;

  /// Sets up the tile for its request.
  virtual void start(Tile& tile) = 0;
  /// Does a share of the work, and returns whether the request is met.
  virtual bool proceed(Tile& tile) = 0;

 protected:
  /// The memory of the arrays of a tile in which moves are decided.
  static double array_bytes(const Tile& tile, const Load& load, bool keeps_fired);

  /// To be called once all moves are decided that can be. Starts again with a wider margin if that
  /// was too narrow, and returns whether it was enough. Moves wait only near the margins, and in
  /// the rows up to `given_up`.
  bool finish(Tile& tile, int given_up = -1);
};

}  // namespace spinjam::lattice
