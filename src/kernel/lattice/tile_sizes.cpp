// Which method decides the tiles of a lattice, how long they are, and how much memory they take.
#include <algorithm>

#include "tiles.hpp"

namespace spinjam {
namespace {

/// Tiles are cut at multiples of this, so that their first sites are multiples of 64 too.
constexpr int thinnest_tile = 64;
/// Where there is a choice, the working memory stays below this.
constexpr double comfortable_bytes = 400 << 20;

/// Speed is given up to stay below this, which leaves room for all else in a gigabyte.
double tolerable_bytes(Position width) { return 850 * std::max(static_cast<double>(width), 1e6); }

/// A margin that is seldom too narrow. Chains of waiting moves run farther if there are more
/// conflicts, and among more lanes there are longer ones.
int usual_margin(const LatticeDynamics& dynamics) {
  const int reach = dynamics.reach.x;
  return reach == 0 ? 0 : 8 * reach + 7;
}

/// With more conflicts than this, windows are faster than pairs. The cost of pairs grows faster
/// than their number, and is the same for one lane as for all. That of windows grows with the
/// kinds, and with the share of the lanes that are in use.
double most_conflicts(const LatticeDynamics& dynamics, double in_use) {
  const double kinds = dynamics.kinds();
  return std::min(4.5 * kinds + in_use * (22 + 13.5 * kinds), 150.0) *
         (dynamics.one_rate ? 1 : 0.75);
}

/// The conflicts, if the method of pairs is to be used.
std::optional<std::vector<lattice::Conflict>> pairs_for(const LatticeDynamics& dynamics,
                                                        const LatticeWeave& weave,
                                                        LatticeMethod method,
                                                        std::int64_t samples) {
  if (method == LatticeMethod::windows || method == LatticeMethod::panels) return std::nullopt;
  std::optional<std::vector<lattice::Conflict>> conflicts = lattice::conflicts_of(dynamics);
  if (!conflicts || method == LatticeMethod::pairs) return conflicts;
  const double in_use = std::min(static_cast<double>(samples) / weave.bundle_size(), 1.0);
  if (static_cast<double>(conflicts->size()) > most_conflicts(dynamics, in_use))
    return std::nullopt;
  const double slots = (weave.columns + 2.0 * dynamics.reach.y) * 4 * usual_margin(dynamics);
  const double bytes = slots * static_cast<double>(conflicts->size() * sizeof(Row));
  return conflicts->size() <= 12 || bytes < comfortable_bytes ? conflicts : std::nullopt;
}

}  // namespace

LatticeKernel::Tiles::Tiles(const LatticeDynamics& dynamics, const LatticeWeave& weave,
                            std::optional<std::vector<lattice::Conflict>> conflicts)
    : tile(dynamics, weave, conflicts ? dynamics.reach.y : -dynamics.reads.low.y,
           conflicts ? dynamics.reach.y : dynamics.reads.high.y),
      margin(usual_margin(dynamics)) {
  if (conflicts) {
    pairs.emplace(tile, *std::move(conflicts));
    // A long tile that wraps would not be decided in bands.
    tile.longest_wrap = Position{6} * margin;
  } else {
    windows.emplace(tile);
  }
  choose_core_slices();
}

LatticeKernel::Tiles::Tiles(const LatticeDynamics& dynamics, const LatticeWeave& weave,
                            LatticeMethod method, const LatticeWanted& usually,
                            std::int64_t samples)
    : Tiles(dynamics, weave, pairs_for(dynamics, weave, method, samples)) {
  const double tolerable = tolerable_bytes(dynamics.lattice.width);
  const auto most_bytes = [&] { return bytes(usually, true, row_lanes); };
  const bool is_too_large =
      most_bytes() > tolerable || (windows && bytes({}, false, row_lanes) > comfortable_bytes);
  if ((method == LatticeMethod::panels || (method == LatticeMethod::fastest && is_too_large)) &&
      lattice::Panels::suit(dynamics, weave, margin)) {
    pairs.reset();
    windows.reset();
    panels.emplace(dynamics, weave, margin);
    tile.longest_wrap = 0;
    choose_core_slices();
    while (core_slices > thinnest_tile && most_bytes() > tolerable) core_slices /= 2;
  }
}

/// Long tiles waste less on their margins, and short ones take less memory.
void LatticeKernel::Tiles::choose_core_slices() {
  core_slices = tile.weave.along.depth;
  while (tile.weave.along.folds == 1 && core_slices / 2 >= std::max(thinnest_tile, margin) &&
         bytes({}, false, row_lanes) > comfortable_bytes / (core_slices >= 32 * margin ? 8 : 1)) {
    core_slices /= 2;
  }
}

/// That of the tile which collects panels. States at a time are made there, from the moves that
/// can fill its core.
int LatticeKernel::Tiles::collecting_margin(const LatticeWanted& asked) const {
  return tile.dynamics.reach.x + (asked.states ? tile.dynamics.fills.high.x : 0);
}

double LatticeKernel::Tiles::bytes(const LatticeWanted& asked, bool has_halos, int lanes,
                                   double p) const {
  const LatticeDynamics& dynamics = tile.dynamics;
  const Position length = dynamics.line.sites;
  const int reach = dynamics.reach.x;
  const int widened = margin + margin / 4 + 1;
  const bool is_one_tile = length <= core_slices && !has_halos;
  const bool wraps = is_one_tile && dynamics.line.is_ring() && length <= tile.longest_wrap;
  const bool has_margins = !is_one_tile || (dynamics.line.is_ring() && !wraps);
  const auto rows_with = [&](int each_side) {
    return static_cast<double>(std::min(length, core_slices) + asked.ahead + 1 + 2 * each_side);
  };
  const double rows = rows_with(has_margins ? widened : reach);
  // The tiles that decide a halo have a margin on one side only.
  const double halo = has_halos ? reach + 1 + asked.ahead : 0;
  const double halo_rows = has_halos ? halo + widened + 2 * reach + 1 : 0;

  const double kinds = dynamics.kinds();
  const bool keeps_fired = asked.moves || asked.states;
  const double fired_rows = std::max(keeps_fired || !pairs ? rows : 0, halo_rows);
  const double deciding = rows * (1 + kinds) + kinds * (fired_rows + halo_rows);
  const double wide_rows = panels ? rows_with(collecting_margin(asked)) : rows;
  double wide = asked.states ? 2 * wide_rows : 0;
  wide += 4 * halo * (1 + 2 * kinds);  // two halos, and two on their way
  if (panels) wide += std::max(wide_rows, halo + 2 * reach) + (keeps_fired ? kinds * wide_rows : 0);

  const lattice::Tile& decided = panels ? panels->tile : tile;
  const double all = (deciding * decided.columns.stride + wide * tile.columns.stride +
                      (rows + tile.columns.own) * (kinds + 1)) *
                     sizeof(Row);
  if (panels) return all + panels->windows.bytes(decided, rows, lanes, p);
  if (windows) return all + windows->bytes(tile, rows, lanes, p);
  const double in_bands = wraps ? rows : std::min<double>(rows, pairs->rows_in_hand(tile, widened));
  return all + pairs->bytes(tile, std::max(in_bands, halo_rows));
}

}  // namespace spinjam
