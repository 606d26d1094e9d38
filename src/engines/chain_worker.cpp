// The chain kernel's steps in the schedule of a KernelWorker.
#include <algorithm>
#include <optional>

#include "kernel_worker.hpp"
#include "spinjam/engines/chain_meter.hpp"
#include "stored_chains.hpp"

namespace spinjam {
namespace {

/// A rank that has had no tile yet has no entries.
void add_moves(std::vector<std::int64_t>& all, const std::vector<std::int64_t>& more) {
  all.resize(std::max(all.size(), more.size()));
  for (std::size_t i = 0; i < more.size(); ++i) all[i] += more[i];
}

/// How many tiles to do between two looks at the time, where that is more than one.
int tiles_at_once(const Dynamics& dynamics, const Setup& setup) {
  constexpr double seconds = 0.05;
  constexpr double seconds_per_count = 1e-9;
  const double row = StrategyCosts(dynamics).most_seconds_per_row() +
                     seconds_per_count * needs_of(setup).bytes / sizeof(Bins);
  return static_cast<int>(std::clamp(seconds / (row * Weave().depth), 1.0, 32.0));
}

class ChainWorker final : public KernelWorker {
 public:
  ChainWorker(const Assignment& assignment, const WorkLeft& all, const Weave& weave)
      : KernelWorker(assignment, all, weave, weave.bundle_size()),
        weave_(weave),
        kernel_(Dynamics(point_.rule, point_.chain), weave),
        edges_(team_, kernel_),
        meter_(point_, kernel_.dynamics(), assignment.config.measure),
        tiles_at_once_(
            tiles_at_once(kernel_.dynamics(), {point_, assignment.config.measure, Binning::dealt})),
        stored_(assignment, even_slab_),
        quench_{{key(0), weave}, {}, point_.p} {
    if (point_.until) quench_.before = kernel_.dynamics().stamps_before(*point_.until);
    if (team_.size() == 1) meter_.work_alone();
    worthwhile_lag_ = (16 + team_.size() / 8) * weave.sheet_sites();
  }

  [[nodiscard]] Sums sums() const override { return meter_.sums(); }
  [[nodiscard]] Traffic traffic() const override { return edges_.traffic(); }

 private:
  [[nodiscard]] bool has_spins() const { return point_.rule.site_kind == SiteKind::bond; }

  /// A bundle of short chains takes a microsecond, and is one tile: no pause ever falls within it.
  bool relax_whole_bundles() override {
    if (team_.size() > 1 || !meter_.reads_whole_chains() || is_stored(point_) ||
        job().config.measure.configurations) {
      return false;
    }
    const Slab slab = Slab::whole(point_.chain);
    Wanted wanted = meter_.wanted({}, 0);
    wanted.moves = point_.chain.is_ring() && has_spins();
    quench_.given = stored_.given(0);
    for (int count = 0; count < tiles_at_once_ && has_more(); ++count) {
      take_next(bundle_);
      quench_.samples = bundle_.units;
      const Tile& tile = kernel_.relax(quench_, slab, even_slab_, wanted);
      Row first_down =
          has_spins() ? first_spins_down(quench_.draws.key, tile.frame.bundle()) : Row{};
      if (wanted.moves) first_down ^= kernel_.seam_flips();
      meter_.read_whole_chains(tile, first_down);
      sites_ += static_cast<double>(even_slab_.size() * bundle_.units.size());
    }
    return true;
  }

  void load() override {
    quench_.samples = bundle_.units;
    first_flips_ = bundle_.get<Row>("first_flips");
    meter_.moves().clear();
    if (team_.leads()) add_moves(meter_.moves(), bundle_.get<std::vector<std::int64_t>>("moves"));
    stored_.load(bundle_, cycle_);
  }

  void save(WorkInProgress& bundle, std::vector<Export>& exports) override {
    bundle.set("moves", team_.reduce(meter_.moves(), add_moves));
    bundle.set("first_flips", first_flips_);
    stored_.save(bundle, cycle_, exports);
  }

  void open(Stretch& stretch, Position start) override {
    meter_.open(stretch, start, bundle_.units.size());
  }

  void begin(Interval own) override {
    quench_.draws.key = key(cycle_);
    quench_.given = stored_.given(cycle_);
    // Overwriting a ring in place, a lone rank needs halos from itself to remember its first sites.
    in_place_ =
        !can_pause() && quench_.given != nullptr && point_.chain.sites > weave_.sheet_sites();
    slab_ = team_.size() > 1 || in_place_ ? edges_.decide_halos(quench_, own, meter_.ahead(cycle_))
                                          : Slab::whole(point_.chain);
  }

  /// A state that is half overwritten cannot be saved.
  [[nodiscard]] bool can_pause() const override { return is_last_cycle() || !stored_.overwrites(); }

  /// One tile, or if its sites are to be written, enough to make a patch worth writing.
  void relax_some(Stretch& stretch, Position end) override {
    const bool writes = job().config.measure.configurations && is_last_cycle();
    const Position start = stretch.sites.end;
    const Position most = (writes ? tiles_at_once_ : 1) * weave_.sheet_sites();
    const Interval chunk = {start, std::min(end, weave_.sheet_start(start) + most)};
    std::optional<Configurations> lines;
    if (writes) lines.emplace(bundle_.units, chunk);
    for_each_sheet(weave_, chunk, [&](Interval core) {
      const Tile& tile = relax(core, stretch);
      if (lines) unweave(tile.frame, tile.sites.data(), *lines);
    });
    if (lines) output_.add(*std::move(lines));
  }

  const Tile& relax(Interval core, Stretch& stretch) {
    const bool at_seam = core.begin == 0 && point_.chain.is_ring() && has_spins();
    const bool hands_on = in_place_ && core.end < slab_.own.end;
    Wanted wanted = meter_.wanted(stretch, cycle_);
    wanted.moves = at_seam || hands_on;
    const Tile& tile = kernel_.relax(quench_, slab_, core, wanted);
    meter_.read(tile, cycle_, stretch);
    if (at_seam) stretch.seam_flips = kernel_.seam_flips();
    if (!is_last_cycle()) stored_.keep(tile);
    if (hands_on) {  // the sites behind are gone, so they become a neighbour like any other
      slab_.left = kernel_.trailing_halo();
      slab_.own.begin = core.end;
    }
    return tile;
  }

  void close(const Stretch* chains) override {
    if (meter_.counts_moves()) meter_.moves() = team_.reduce(meter_.moves(), add_moves);
    if (chains == nullptr) return;
    first_flips_ ^= chains->seam_flips;
    Row first_down = first_flips_;
    if (has_spins() && is_last_cycle()) {
      first_down ^= first_spins_down(key(0), weave_.bundle_of(bundle_.units.begin));
    }
    meter_.close(*chains, bundle_.units, cycle_, first_down);
    write(meter_.totals());
  }

  void tap() override {
    quench_.draws.key = key(cycle_);
    first_flips_ ^= stored_.tap(quench_, edges_);
  }

  Row first_flips_;  // of the first spins of a ferromagnet, in the cycles so far
  Weave weave_;
  Kernel kernel_;
  Edges edges_;
  ChainMeter meter_;
  int tiles_at_once_;
  StoredChains stored_;
  Quench quench_;
  Slab slab_;
  bool in_place_ = false;
};

}  // namespace

std::unique_ptr<Worker> chain_worker(const Assignment& assignment, const WorkLeft& left) {
  return std::make_unique<ChainWorker>(assignment, left, Weave::of(assignment.point().chain.sites));
}

}  // namespace spinjam
