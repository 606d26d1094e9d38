// How long the windows of a slab are, and how much memory it takes.
#include <algorithm>
#include <bit>

#include "put_off.hpp"
#include "sites.hpp"
#include "slab.hpp"

namespace spinjam::attempts {
namespace {

/// The share of a system's sites that lie within a move's reach of a seam.
double share_near_seams(const events::Grid& grid, Offset reach) {
  const auto along = [](const events::Axis& axis, int depth) {
    return axis.cells == 1 ? 0 : 2.0 * depth / real(axis.span(axis.cells - 1).size());
  };
  return along(grid.x, reach.x) + along(grid.y, reach.y);
}

}  // namespace

// Long windows use the cache best, but in them chains of attempts that are put off grow long, and
// their list large.
std::uint64_t beats_between_seams(const Process& process, int slabs) {
  const Footprint footprint(process);
  const events::Grid& grid = process.grid;
  const double sites = real(grid.x.size * grid.y.size) / grid.busy_slabs(slabs);
  const double put_off = std::min(2 * share_near_seams(grid, footprint.reach), 1.0) * sites;
  const double per_site = std::min({0.5, 4 / real(footprint.conflicts.size()), 0x1p27 / sites,
                                    std::max(0x1p15, sites / 256) / put_off});
  const double beats = per_site / (process.rate * process.beat);
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(beats, 1.0, real(epoch_beats))));
}

SystemBytes bytes_of_slab(const Process& process, int slabs) {
  const Footprint footprint(process);
  const Codes codes(process, footprint);
  const events::Grid& grid = process.grid;
  const Position slices =
      std::min(grid.slices_of(grid.columns_of(0, slabs)).size() + 64, grid.x.size);
  const double own = Sites::bytes(codes, slices);
  const double attempts = real(beats_between_seams(process, slabs)) * process.rate * process.beat *
                          real(slices * grid.y.size);
  const double put_off = std::min(2 * share_near_seams(grid, footprint.reach), 1.0) * attempts;
  return {own + (own < 0x1p19 ? 0 : 0x1p21) + (slabs > 1 ? 16 * real(grid.y.size) : 0) + 1e3,
          50.0 * real(codes.limits.size()) + 4 * sizeof(PutOff) * put_off + 1e5, 0};
}

}  // namespace spinjam::attempts
