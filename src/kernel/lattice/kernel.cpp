// Taking one tile, or one halo, from its initial sites to its last move.
#include <algorithm>
#include <cassert>

#include "method.hpp"
#include "spinjam/kernel/lattice_kernel.hpp"

namespace spinjam {

LatticeKernel::~LatticeKernel() = default;

const LatticeDynamics& LatticeKernel::dynamics() const { return tile_->dynamics; }

LatticeMethod LatticeKernel::method() const { return method_->name(); }

Interval LatticeKernel::first_core(Interval slices) const {
  const Position step = core_slices_ * tile_->weave.along.folds;
  return slices.within({slices.begin, (slices.begin / step + 1) * step});
}

void LatticeKernel::start(const LatticeQuench& quench, const LatticeSlab& slab, Interval core,
                          const LatticeWanted& wanted) {
  assert(quench.draws.weave == tile_->weave);
  tile_->take({&quench, &slab, core, margin_, wanted});
  method_->start(*tile_);
}

void LatticeKernel::start_halo(const LatticeQuench& quench, const LatticeSlab& slab, Interval range,
                               int attempt, LatticeHalo& halo) {
  halo = sites_of(quench, slab, range);
  tile_->take({&quench, &slab, range, margin_ + attempt * dynamics().reach.x / 2, {}, &halo});
  method_->start(*tile_);
}

bool LatticeKernel::proceed() {
  const bool is_finished = method_->proceed(*tile_);
  if (!tile_->has_foreign) margin_ = tile_->request.margin;  // later tiles keep a wider one
  return is_finished;
}

void LatticeKernel::relax(const LatticeQuench& quench, const LatticeSlab& slab, Interval core,
                          const LatticeWanted& wanted) {
  start(quench, slab, core, wanted);
  while (!proceed()) continue;
}

LatticeHalo LatticeKernel::sites_of(const LatticeQuench& quench, const LatticeSlab& slab,
                                    Interval range) {
  LatticeHalo halo = {range.size()};
  tile_->take({&quench, &slab, range, dynamics().reach.x, {}, &halo});
  lattice::lay_sites(*tile_);
  halo.sites = tile_->core_of(tile_->sites, 1);
  halo.fired.resize(halo.sites.size() * dynamics().kinds());
  const Frame& frame = tile_->frame;
  halo.undecided.assign(halo.fired.size(),
                        frame.lanes().turned(-static_cast<int>(frame.folds().begin)));
  return halo;
}

LatticeState LatticeKernel::final_state() const { return tile_->state_of(tile_->sites); }

LatticeState LatticeKernel::initial_state() const {
  assert(tile_->request.wanted.states);
  return tile_->state_of(tile_->initial);
}

LatticeState LatticeKernel::state_at(std::span<const Threshold> time) {
  assert(tile_->request.wanted.states);
  Row* sites = lattice::room_for(snapshot_, tile_->slots());
  std::copy_n(tile_->initial.data(), tile_->slots(), sites);
  lattice::apply_fired(*tile_, time, sites);
  tile_->copy_rows(sites, 1, {0, tile_->frame.rows()});
  return tile_->state_of(snapshot_);
}

LatticeState LatticeKernel::positions_of(int kind) {
  assert(tile_->request.wanted.states);
  Row* marks = lattice::room_for(snapshot_, tile_->slots());
  const Interval rows = tile_->frame.core_rows();
  for (auto slot = tile_->slot(rows.begin, 0); slot < tile_->slot(rows.end - 1, tile_->columns.own);
       ++slot) {
    marks[slot] = tile_->fired[slot * dynamics().kinds() + kind];
  }
  return tile_->state_of(snapshot_);
}

void LatticeKernel::raise_latest(std::span<std::uint64_t> latest) {
  assert(tile_->keeps_fired);
  lattice::raise_latest(*tile_, latest);
}

void LatticeKernel::list_moves(std::span<std::vector<KeyedMove>> moves) {
  assert(tile_->keeps_fired);
  lattice::list_moves(*tile_, moves);
}

}  // namespace spinjam
