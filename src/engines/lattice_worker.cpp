// Quenching lattices. A team takes one bundle at a time through its cycles. In each cycle its ranks
// decide their halos, stream their slabs tile by tile, and join their stretches on the leader.
//
// One slice of a wide lattice is already much work. So the team can pause between the rounds of the
// protocol, and within a tile. A checkpoint leaves out what is half done there.
#include "lattice_worker.hpp"

#include <algorithm>
#include <optional>

#include "lattice_meter.hpp"
#include "lattice_moves.hpp"
#include "lattice_states.hpp"
#include "spinjam/engines/sample_output.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/parallel/cuts.hpp"
#include "spinjam/parallel/halo_exchange.hpp"

namespace spinjam {
namespace {

/// Where a rank, or its whole team, has got to when it stops to compare notes.
struct Headway {
  bool exchanges = false;  ///< Whether halos are still being decided.
  Position slices_left = 0;
  Position fewest_left = slices_left;
  Position most_left = slices_left;
  bool pauses = false;

  static void join(Headway& all, const Headway& other) {
    all = {all.exchanges || other.exchanges, all.slices_left + other.slices_left,
           std::min(all.fewest_left, other.fewest_left), std::max(all.most_left, other.most_left),
           all.pauses || other.pauses};
  }
  void transfer(auto& archive) { archive(exchanges, slices_left, fewest_left, most_left, pauses); }
};

LatticeWeave weave_of(const Point& point) {
  return LatticeWeave::of(point.length(), point.lattice.width);
}

class LatticeWorker final : public Worker {
 public:
  LatticeWorker(const Assignment& assignment, const WorkLeft& all)
      : Worker(assignment, all, weave_of(assignment.point()).bundle_size()),
        point_(assignment.point()),
        team_(assignment.team),
        weave_(weave_of(point_)),
        last_cycle_(point_.tapping ? point_.tapping->cycles : 0),
        even_slab_(slab_of(weave_.along, point_.length(), team_.rank(), team_.size())),
        kernel_(LatticeMeter::kernel_for({point_, assignment.config.measure},
                                         assignment.task.units.size())),
        meter_(point_, assignment.config.measure, kernel_, assignment.task.units.size()),
        states_(assignment, weave_, even_slab_),
        output_(assignment),
        quench_{{{}, weave_}, {}, point_.p},
        rounds_at_once_(
            std::max(20'000 / weave_.columns / (kernel_.margin() + kernel_.left_halo_width()), 1)),
        worthwhile_lag_(16 * kernel_.first_core({0, point_.length()}).size() +
                        Position{100} * kernel_.margin()) {
    if (meter_.recorder().needs().moves_in_order) moves_.emplace(assignment, weave_, kernel_);
  }

  WorkDone advance(double deadline) override {
    sites_ = 0;
    for (bool pauses = false; is_busy() && !pauses;) {
      if (!has_bundle_) take_bundle();
      pauses = exchange_ ? exchange_some(deadline) : relax_some(deadline);
    }
    return {share_of_task(sites_), sites_, output_.take()};
  }

  [[nodiscard]] bool is_busy() const override { return has_bundle_ || has_more(); }
  [[nodiscard]] Sums sums() const override { return meter_.sums(); }
  [[nodiscard]] Traffic traffic() const override { return traffic_; }

  WorkLeft work_left(std::vector<Export>& exports) override {
    WorkLeft left = untaken(exports);
    if (!has_bundle_) return left;
    WorkInProgress bundle = {bundle_.units};
    bundle.set("cycle", cycle_);
    bundle.set("stretches", team_.reduce(joined(stretches_), pool));
    states_.save(bundle, cycle_, exports);
    if (team_.leads()) left.in_progress.push_back(std::move(bundle));
    return left;
  }

 private:
  static std::vector<Stretch> joined(std::vector<Stretch> stretches) {
    if (stretches.size() > 1 || stretches.front().sites.empty()) pool(stretches, {});
    return stretches;
  }
  [[nodiscard]] Headway of_team(const Headway& own) const {
    return team_.size() == 1 ? own : team_.all_reduce(own, Headway::join);
  }
  [[nodiscard]] bool slabs_can_move() const { return LatticeStates::kept(point_) == 0; }

  void take_bundle() {
    take_next(bundle_);
    has_bundle_ = true;
    quench_.samples = bundle_.units;
    cycle_ = bundle_.get<std::uint64_t>("cycle");
    states_.load(bundle_, cycle_);
    share_out(bundle_.get<std::vector<Stretch>>("stretches"));
  }

  /// Begins a cycle, or goes on with one of which some stretches are done. The leader keeps those,
  /// and the slabs share the rest.
  void share_out(std::vector<Stretch> done) {
    std::vector<Interval> slices_done;
    slices_done.reserve(done.size());
    for (const Stretch& stretch : done) slices_done.push_back(stretch.sites);
    const Interval own =
        done.empty() || !slabs_can_move()
            ? even_slab_
            : slab_of(weave_.along, point_.length(), team_.rank(), team_.size(), slices_done);
    unrelaxed_ = without(own, slices_done);
    next_ = 0;
    is_within_tile_ = false;
    stretches_.resize(std::max<std::size_t>(unrelaxed_.size(), 1));
    for (std::size_t i = 0; i < stretches_.size(); ++i) {
      meter_.open(stretches_[i], unrelaxed_.empty() ? 0 : unrelaxed_[i].begin,
                  bundle_.units.size());
    }
    if (team_.leads()) std::ranges::move(done, std::back_inserter(stretches_));

    while (keys_.size() <= cycle_) keys_.push_back(key_of(point_, keys_.size()));
    quench_.draws.key = keys_[cycle_];
    quench_.given = states_.given(cycle_);
    quench_.flip_probability = cycle_ > 0 && point_.tapping ? point_.tapping->flip_probability : 0;
    slab_ = LatticeSlab::whole(point_.line());
    if (team_.size() == 1) return;
    exchange_.emplace(team_, point_.line(), own, kernel_.left_halo_width(),
                      kernel_.right_halo_width(meter_.wanted(cycle_).ahead));
  }

  /// Returns whether to pause, as the next does too.
  bool exchange_some(double deadline) {
    if (!exchange_) return false;
    for (int round = 0; round < rounds_at_once_ && !exchange_->is_finished(); ++round) {
      exchange_->make_round(kernel_, quench_, traffic_);
    }
    const Headway all =
        of_team({.exchanges = !exchange_->is_finished(), .pauses = team_.now() >= deadline});
    if (all.exchanges) return all.pauses;
    slab_ = exchange_->take_slab();
    exchange_.reset();
    return false;
  }

  bool relax_some(double deadline) {
    bool pauses = false;
    do {
      if (next_ < unrelaxed_.size()) work_on_tile();
      pauses = team_.now() >= deadline || output_.is_full();
      // A small tile is finished first, so that even the shortest run gets something done.
    } while (next_ < unrelaxed_.size() && (!pauses || (is_within_tile_ && rounds_at_once_ > 1)));
    Position left = 0;
    for (std::size_t i = next_; i < unrelaxed_.size(); ++i) {
      left += unrelaxed_[i].end - stretches_[i].sites.end;
    }
    const Headway all = of_team({.slices_left = left, .pauses = pauses});
    if (all.slices_left == 0) {
      end_cycle();
    } else if (all.fewest_left == 0 && slabs_can_move() &&
               all.most_left - all.slices_left / team_.size() >= worthwhile_lag_) {
      // A faster rank stands idle, and new cuts save more than their halos cost.
      share_out(team_.all_reduce(joined(std::exchange(stretches_, {})), pool));
    }
    return all.pauses;
  }

  void work_on_tile() {
    Stretch& stretch = stretches_[next_];
    const Interval core = kernel_.first_core({stretch.sites.end, unrelaxed_[next_].end});
    if (!is_within_tile_) kernel_.start(quench_, slab_, core, meter_.wanted(cycle_));
    is_within_tile_ = !kernel_.proceed();
    if (is_within_tile_) return;

    const Position width = point_.lattice.width;
    if (cycle_ < last_cycle_) {
      states_.keep(kernel_.final_state());
    } else if (job().config.measure.configurations) {
      Configurations lines(bundle_.units, {core.begin * width, core.end * width});
      unweave(kernel_.final_state(), lines);
      output_.add(std::move(lines));
    }
    meter_.read_tile(cycle_, stretch);
    sites_ += static_cast<double>(core.size() * width * bundle_.units.size());
    if (core.end == unrelaxed_[next_].end) ++next_;
  }

  void end_cycle() {
    stretches_ = team_.reduce(joined(std::move(stretches_)), pool);
    if (team_.leads()) {
      const SampleTotals& totals = meter_.close(stretches_.front(), cycle_);
      if (cycle_ == last_cycle_ && job().config.measure.per_sample) {
        output_.add(bundle_.units, totals);
      }
    }
    if (moves_) moves_->show(quench_, meter_.recorder());
    has_bundle_ = cycle_ < last_cycle_;
    if (!has_bundle_) return;
    ++cycle_;
    states_.next_cycle();
    share_out({});
  }

  const Point& point_;
  Team team_;
  LatticeWeave weave_;
  std::uint64_t last_cycle_;
  Interval even_slab_;
  LatticeKernel kernel_;
  LatticeMeter meter_;
  LatticeStates states_;
  std::optional<LatticeMoves> moves_;
  SampleOutput output_;
  LatticeQuench quench_;
  int rounds_at_once_;
  Position worthwhile_lag_;
  std::vector<Bits128> keys_;  // by cycle
  Traffic traffic_;
  double sites_ = 0;

  bool has_bundle_ = false;
  WorkInProgress bundle_;
  std::uint64_t cycle_ = 0;
  std::optional<HaloExchange<LatticeSlab>> exchange_;
  LatticeSlab slab_;
  std::vector<Interval> unrelaxed_;
  std::vector<Stretch> stretches_;  // what is done of those, and then what was done before
  std::size_t next_ = 0;            // in both
  bool is_within_tile_ = false;
};

}  // namespace

std::unique_ptr<Worker> lattice_worker(const Assignment& assignment, const WorkLeft& left) {
  return std::make_unique<LatticeWorker>(assignment, left);
}

}  // namespace spinjam
