// Quenching chains. A team takes one bundle at a time through its cycles. In each cycle its ranks
// decide their halos, stream their slabs tile by tile, and join their stretches on the leader.
#include "chain_worker.hpp"

#include <algorithm>
#include <optional>

#include "spinjam/engines/chain_meter.hpp"
#include "spinjam/engines/sample_output.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/parallel/cuts.hpp"
#include "stored_chains.hpp"

namespace spinjam {
namespace {

/// How much a rank, or its whole team, has left to do when it stops to compare notes.
struct TeamStatus {
  Position left = 0;  ///< Sites to relax in this cycle.
  Position most_left = left;
  bool idles = left == 0;
  bool pauses = false;

  static void join(TeamStatus& all, const TeamStatus& other) {
    all = {all.left + other.left, std::max(all.most_left, other.most_left),
           all.idles || other.idles, all.pauses || other.pauses};
  }
  void transfer(auto& archive) { archive(left, most_left, idles, pauses); }
};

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

class ChainWorker final : public Worker {
 public:
  ChainWorker(const Assignment& assignment, const WorkLeft& all)
      : Worker(assignment, all, Weave::of(assignment.point().chain.sites).bundle_size()),
        point_(assignment.point()),
        team_(assignment.team),
        weave_(Weave::of(point_.chain.sites)),
        last_cycle_(point_.tapping ? point_.tapping->cycles : 0),
        even_slab_(slab_of(weave_, point_.chain.sites, team_.rank(), team_.size())),
        kernel_(Dynamics(point_.rule, point_.chain), weave_),
        edges_(team_, kernel_),
        meter_(point_, kernel_.dynamics(), assignment.config.measure, assignment.task.units.size()),
        tiles_at_once_(tiles_at_once(kernel_.dynamics(), {point_, assignment.config.measure})),
        stored_(assignment),
        output_(assignment),
        quench_{{key(0), weave_}, {}, point_.p} {
    if (point_.until) quench_.before = kernel_.dynamics().stamps_before(*point_.until);
  }

  WorkDone advance(double deadline) override {
    sites_ = 0;
    while (is_busy()) {
      if (skips_stretches()) {
        relax_short_chains();
        if (team_.now() >= deadline) break;
        continue;
      }
      if (!has_bundle_) take_bundle();
      const TeamStatus all = team_.all_reduce(relax_until(deadline), TeamStatus::join);
      if (all.left == 0) end_cycle();
      if (is_uneven(all)) even_out();
      if (all.pauses) break;
    }
    return {share_of_task(sites_), sites_, output_.take()};
  }

  [[nodiscard]] bool is_busy() const override { return has_bundle_ || has_more(); }
  [[nodiscard]] Sums sums() const override { return meter_.sums(); }
  [[nodiscard]] Traffic traffic() const override { return edges_.traffic(); }

  WorkLeft work_left(std::vector<Export>& exports) override {
    WorkLeft left = untaken(exports);
    if (!has_bundle_) return left;
    std::vector<Stretch> stretches = stretches_;
    pool(stretches, {});
    WorkInProgress bundle = {bundle_.units};
    bundle.set("stretches", team_.reduce(std::move(stretches), pool));
    bundle.set("moves", team_.reduce(meter_.moves(), add_moves));
    bundle.set("cycle", cycle_);
    bundle.set("first_flips", first_flips_);
    stored_.save(bundle, cycle_, exports);
    if (team_.leads()) left.in_progress.push_back(std::move(bundle));
    return left;
  }

 private:
  [[nodiscard]] bool is_last_cycle() const { return cycle_ == last_cycle_; }
  [[nodiscard]] bool has_spins() const { return point_.rule.site_kind == SiteKind::bond; }

  const Bits128& key(std::uint64_t cycle) {
    while (keys_.size() <= cycle) keys_.push_back(key_of(point_, keys_.size()));
    return keys_[cycle];
  }

  /// A bundle of short chains takes a microsecond, and is one tile: no pause ever falls within it.
  [[nodiscard]] bool skips_stretches() const {
    return team_.size() == 1 && !has_bundle_ && !has_work_to_resume() &&
           meter_.reads_whole_chains() && !is_stored(point_) &&
           !job().config.measure.configurations;
  }

  void relax_short_chains() {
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
  }

  void take_bundle() {
    const bool resumed = take_next(bundle_);
    has_bundle_ = true;
    quench_.samples = bundle_.units;
    own_ = even_slab_;
    cycle_ = bundle_.get<std::uint64_t>("cycle");
    first_flips_ = bundle_.get<Row>("first_flips");
    meter_.moves().clear();
    if (resumed) {
      if (team_.leads()) meter_.moves() = bundle_.get<std::vector<std::int64_t>>("moves");
      stretches_ = bundle_.get<std::vector<Stretch>>("stretches");
      share_what_is_left();
    } else {
      unrelaxed_.assign(1, own_);
      stretches_.resize(1);
    }
    stored_.load(bundle_, cycle_, own_);
    begin_cycle();
  }

  /// Whether a faster rank stands idle, and new cuts would save more tiles than they cost.
  [[nodiscard]] bool is_uneven(const TeamStatus& all) const {
    const Position lag = all.most_left - all.left / team_.size();
    return all.idles && !is_stored(point_) && lag / weave_.sheet_sites() >= 16 + team_.size() / 8;
  }

  void even_out() {
    pool(stretches_, {});
    stretches_ = team_.all_reduce(std::move(stretches_), pool);
    share_what_is_left();
    begin_cycle();
  }

  /// The leader keeps the stretches that are done, and the slabs share the rest.
  void share_what_is_left() {
    std::vector<Interval> done;
    for (const Stretch& stretch : stretches_) done.push_back(stretch.sites);
    if (!is_stored(point_))
      own_ = slab_of(weave_, point_.chain.sites, team_.rank(), team_.size(), done);
    unrelaxed_ = without(own_, done);
    if (!team_.leads()) stretches_.clear();
    stretches_.insert(stretches_.begin(), unrelaxed_.size(), Stretch{});
  }

  /// The first stretches of the bundle belong to the intervals in `unrelaxed_`.
  void begin_cycle() {
    quench_.draws.key = key(cycle_);
    quench_.given = stored_.given(cycle_);
    // Overwriting a ring in place, a lone rank needs halos from itself to remember its first sites.
    in_place_ = !is_last_cycle() && stored_.overwrites() && quench_.given != nullptr &&
                point_.chain.sites > weave_.sheet_sites();
    if (team_.size() > 1 || in_place_) {
      slab_ = edges_.decide_halos(quench_, own_, meter_.ahead(cycle_));
    } else {
      slab_ = Slab::whole(point_.chain);
    }
    next_ = 0;
    for (std::size_t i = 0; i < unrelaxed_.size(); ++i) {
      meter_.open(stretches_[i], unrelaxed_[i].begin, bundle_.units.size());
    }
  }

  TeamStatus relax_until(double deadline) {
    bool pauses = false;
    const bool can_pause = is_last_cycle() || !stored_.overwrites();  // else it cannot be saved
    do {
      relax_some();
      pauses = team_.now() >= deadline || output_.is_full();
    } while (next_ < unrelaxed_.size() && !(pauses && can_pause));
    Position left = 0;
    for (std::size_t i = next_; i < unrelaxed_.size(); ++i) {
      left += unrelaxed_[i].end - stretches_[i].sites.end;
    }
    return {.left = left, .pauses = pauses};
  }

  /// One tile, or if its sites are to be written, enough to make a patch worth writing.
  void relax_some() {
    if (next_ == unrelaxed_.size()) return;
    Stretch& stretch = stretches_[next_];
    const bool writes = job().config.measure.configurations && is_last_cycle();
    const Position start = stretch.sites.end;
    const Interval chunk = unrelaxed_[next_].within(
        {start, weave_.sheet_start(start) + (writes ? tiles_at_once_ : 1) * weave_.sheet_sites()});
    std::optional<Configurations> lines;
    if (writes) lines.emplace(bundle_.units, chunk);
    for_each_sheet(weave_, chunk, [&](Interval core) {
      const Tile& tile = relax(core, stretch);
      if (lines) unweave(tile.frame, tile.sites.data(), *lines);
    });
    if (lines) output_.add(*std::move(lines));
    sites_ += static_cast<double>(chunk.size() * bundle_.units.size());
    if (chunk.end == unrelaxed_[next_].end) ++next_;
  }

  const Tile& relax(Interval core, Stretch& stretch) {
    const bool at_seam = core.begin == 0 && point_.chain.is_ring() && has_spins();
    const bool hands_on = in_place_ && core.end < own_.end;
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

  void end_cycle() {
    if (stretches_.size() > 1) pool(stretches_, {});
    if (team_.size() > 1) stretches_ = team_.reduce(std::move(stretches_), pool);
    if (meter_.counts_moves()) meter_.moves() = team_.reduce(meter_.moves(), add_moves);
    if (team_.leads()) close_chains(stretches_.front());
    has_bundle_ = !is_last_cycle();
    if (!has_bundle_) return;
    quench_.draws.key = key(++cycle_);
    first_flips_ ^= stored_.tap(quench_, edges_);
    unrelaxed_.assign(1, own_);
    stretches_.resize(1);
    begin_cycle();
  }

  void close_chains(const Stretch& chains) {
    first_flips_ ^= chains.seam_flips;
    Row first_down = first_flips_;
    if (has_spins() && is_last_cycle()) {
      first_down ^= first_spins_down(key(0), weave_.bundle_of(bundle_.units.begin));
    }
    meter_.close(chains, bundle_.units, cycle_, first_down);
    if (is_last_cycle() && job().config.measure.per_sample)
      output_.add(bundle_.units, meter_.totals());
  }

  Row first_flips_;  // of the first spins of a ferromagnet, in the cycles so far
  WorkInProgress bundle_;
  std::uint64_t cycle_ = 0;
  std::vector<Stretch> stretches_;  // what is done of this cycle
  const Point& point_;
  Team team_;
  Weave weave_;
  std::uint64_t last_cycle_;
  Interval even_slab_;
  std::vector<Bits128> keys_;
  Kernel kernel_;
  Edges edges_;
  ChainMeter meter_;
  int tiles_at_once_;
  StoredChains stored_;
  SampleOutput output_;
  Quench quench_;

  Interval own_;
  Slab slab_;
  std::vector<Interval> unrelaxed_;
  std::size_t next_ = 0;  // in `unrelaxed_`
  double sites_ = 0;
  bool has_bundle_ = false;
  bool in_place_ = false;
};

}  // namespace

std::unique_ptr<Worker> chain_worker(const Assignment& assignment, const WorkLeft& left) {
  return std::make_unique<ChainWorker>(assignment, left);
}

}  // namespace spinjam
