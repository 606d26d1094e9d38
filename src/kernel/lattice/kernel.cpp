#include <algorithm>
#include <cassert>

#include "spinjam/kernel/lattice_kernel.hpp"
#include "tiles.hpp"

namespace spinjam {

LatticeKernel::LatticeKernel(const LatticeDynamics& dynamics, const LatticeWeave& weave,
                             LatticeMethod method, const LatticeWanted& usually,
                             std::int64_t samples)
    : tiles_(std::make_unique<Tiles>(dynamics, weave, method, usually, samples)) {}

LatticeKernel::~LatticeKernel() = default;

const LatticeDynamics& LatticeKernel::dynamics() const { return tiles_->tile.dynamics; }

LatticeMethod LatticeKernel::method() const {
  if (tiles_->panels) return LatticeMethod::panels;
  return tiles_->pairs ? LatticeMethod::pairs : LatticeMethod::windows;
}

int LatticeKernel::margin() const { return tiles_->margin; }

double LatticeKernel::bytes(const LatticeWanted& wanted, bool has_halos, std::int64_t samples,
                            double p) const {
  const auto lanes = samples * row_lanes / tiles_->tile.weave.bundle_size();
  return tiles_->bytes(wanted, has_halos, static_cast<int>(lanes), p);
}

Interval LatticeKernel::first_core(Interval slices) const {
  const Position step = tiles_->core_slices * tiles_->tile.weave.along.folds;
  return slices.within({slices.begin, (slices.begin / step + 1) * step});
}

void LatticeKernel::start(const LatticeQuench& quench, const LatticeSlab& slab, Interval core,
                          const LatticeWanted& wanted) {
  assert(quench.draws.weave == tiles_->tile.weave);
  tiles_->start(quench, slab, core, wanted);
}

bool LatticeKernel::proceed() { return tiles_->proceed(); }

void LatticeKernel::relax(const LatticeQuench& quench, const LatticeSlab& slab, Interval core,
                          const LatticeWanted& wanted) {
  start(quench, slab, core, wanted);
  while (!proceed()) continue;
}

LatticeState LatticeKernel::final_state() const { return tiles_->state_of(tiles_->tile.sites); }

LatticeState LatticeKernel::initial_state() const {
  assert(tiles_->wanted.states);
  return tiles_->state_of(tiles_->initial);
}

LatticeState LatticeKernel::state_at(std::span<const Threshold> time) {
  assert(tiles_->wanted.states);
  const lattice::Tile& tile = tiles_->tile;
  Row* sites = lattice::room_for(tiles_->snapshot, tile.slots());
  std::copy_n(tiles_->initial.data(), tile.slots(), sites);
  lattice::apply_fired(tile, time, sites);
  tile.copy_rows(sites, 1, {0, tile.frame.rows()});
  return tiles_->state_of(tiles_->snapshot);
}

void LatticeKernel::raise_latest(std::span<std::uint64_t> latest) {
  assert(tiles_->tile.keeps_fired);
  lattice::raise_latest(tiles_->tile, latest);
}

void LatticeKernel::list_moves(std::span<std::vector<KeyedMove>> moves) {
  assert(tiles_->tile.keeps_fired);
  lattice::list_moves(tiles_->tile, moves);
}

LatticeHalo LatticeKernel::sites_of(const LatticeQuench& quench, const LatticeSlab& slab,
                                    Interval range) {
  return tiles_->sites_of(quench, slab, range);
}

LatticeHalo LatticeKernel::decide(const LatticeQuench& quench, const LatticeSlab& slab,
                                  Interval range, int attempt) {
  return tiles_->decide(quench, slab, range, attempt);
}

}  // namespace spinjam
