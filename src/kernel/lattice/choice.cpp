// Which method decides the tiles of a lattice, how long they are, and how much memory they take.
#include <algorithm>

#include "pairs.hpp"
#include "panels.hpp"
#include "windows.hpp"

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

LatticeKernel::LatticeKernel(const LatticeDynamics& dynamics, const LatticeWeave& weave,
                             LatticeMethod method, const LatticeWanted& usually,
                             std::int64_t samples)
    : margin_(usual_margin(dynamics)) {
  if (auto conflicts = pairs_for(dynamics, weave, method, samples)) {
    tile_ = std::make_unique<lattice::Tile>(dynamics, weave, dynamics.reach.y, dynamics.reach.y);
    method_ = std::make_unique<lattice::Pairs>(*tile_, *std::move(conflicts));
    // A long tile that wraps would not be decided in bands.
    tile_->longest_wrap = Position{6} * margin_;
  } else {
    tile_ = std::make_unique<lattice::Tile>(dynamics, weave, -dynamics.reads.low.y,
                                            dynamics.reads.high.y);
    method_ = std::make_unique<lattice::Windows>(*tile_);
  }
  choose_core_slices();

  const auto is_intolerable = [&] {
    return bytes(usually, true, weave.bundle_size()) > tolerable_bytes(dynamics.lattice.width);
  };
  const bool is_too_large =
      is_intolerable() || (method_->name() == LatticeMethod::windows &&
                           bytes({}, false, weave.bundle_size()) > comfortable_bytes);
  if ((method == LatticeMethod::panels || (method == LatticeMethod::fastest && is_too_large)) &&
      lattice::Panels::suit(dynamics, weave, margin_)) {
    method_ = std::make_unique<lattice::Panels>(dynamics, weave, margin_);
    tile_->longest_wrap = 0;
    choose_core_slices();
    while (core_slices_ > thinnest_tile && is_intolerable()) core_slices_ /= 2;
  }
}

/// Long tiles waste less on their margins, and short ones take less memory.
void LatticeKernel::choose_core_slices() {
  const LatticeWeave& weave = tile_->weave;
  core_slices_ = weave.along.depth;
  while (weave.along.folds == 1 && core_slices_ / 2 >= std::max(thinnest_tile, margin_) &&
         bytes({}, false, weave.bundle_size()) >
             comfortable_bytes / (core_slices_ >= 32 * margin_ ? 8 : 1)) {
    core_slices_ /= 2;
  }
}

double LatticeKernel::bytes(const LatticeWanted& wanted, bool has_halos, std::int64_t samples,
                            double p) const {
  const Chain& line = dynamics().line;
  const int reach = dynamics().reach.x;
  const int margin = lattice::widened(margin_);
  const bool is_one_tile = line.sites <= core_slices_ && !has_halos;
  const bool wraps = is_one_tile && line.is_ring() && line.sites <= tile_->longest_wrap;
  const bool has_margins = !is_one_tile || (line.is_ring() && !wraps);
  const auto core = static_cast<double>(std::min(line.sites, core_slices_) + wanted.ahead + 1);
  const double halo = has_halos ? reach + 1 + wanted.ahead : 0;
  const lattice::Load load = {
      .wanted = wanted,
      .lanes = static_cast<int>(samples * row_lanes / tile_->weave.bundle_size()),
      .p = p,
      .margin = margin,
      .wraps = wraps,
      .wanted_rows = core,
      .rows = core + 2 * (has_margins ? margin : reach),
      .halo_slices = halo,
      .halo_rows = has_halos ? halo + margin + 2 * reach + 1 : 0};  // a margin on one side only

  const double kinds = dynamics().kinds();
  const double halos = 4 * halo * (1 + 2 * kinds) * tile_->columns.stride;  // two are on their way
  const double lanes_in_use = (load.rows + tile_->columns.own) * (kinds + 1);
  return (halos + lanes_in_use) * sizeof(Row) + method_->bytes(*tile_, load);
}

}  // namespace spinjam
