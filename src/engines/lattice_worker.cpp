// The lattice kernel's steps in the schedule of a KernelWorker.
//
// One slice of a wide lattice is already much work. So the team can pause while it decides its
// halos, and within a tile. A checkpoint leaves out what is half done there.
#include <algorithm>
#include <optional>

#include "kernel_worker.hpp"
#include "lattice_meter.hpp"
#include "lattice_moves.hpp"
#include "lattice_states.hpp"
#include "spinjam/parallel/halo_exchange.hpp"

namespace spinjam {
namespace {

class LatticeWorker final : public KernelWorker {
 public:
  LatticeWorker(const Assignment& assignment, const WorkLeft& all, const LatticeWeave& weave)
      : KernelWorker(assignment, all, weave.along, weave.bundle_size()),
        kernel_(LatticeMeter::kernel_for({point_, assignment.config.measure, Binning::dealt},
                                         assignment.task.units.size())),
        meter_(point_, assignment.config.measure, kernel_),
        states_(assignment, weave, even_slab_),
        quench_{{{}, weave}, {}, point_.p},
        rounds_at_once_(
            std::max(20'000 / weave.columns / (kernel_.margin() + kernel_.left_halo_width()), 1)) {
    worthwhile_lag_ =
        16 * kernel_.first_core({0, point_.length()}).size() + Position{100} * kernel_.margin();
    if (meter_.recorder().needs().moves_in_order) moves_.emplace(assignment, weave, kernel_);
  }

  [[nodiscard]] Sums sums() const override { return meter_.sums(); }
  [[nodiscard]] Traffic traffic() const override { return traffic_; }

 private:
  [[nodiscard]] bool has_large_tiles() const { return rounds_at_once_ == 1; }

  void load() override {
    quench_.samples = bundle_.units;
    states_.load(bundle_, cycle_);
  }

  void save(WorkInProgress& bundle, std::vector<Export>& exports) override {
    states_.save(bundle, cycle_, exports);
  }

  void open(Stretch& stretch, Position start) override {
    meter_.open(stretch, start, bundle_.units.size());
  }

  void begin(Interval own) override {
    quench_.draws.key = key(cycle_);
    quench_.given = states_.given(cycle_);
    quench_.flip_probability = cycle_ > 0 && point_.tapping ? point_.tapping->flip_probability : 0;
    is_within_tile_ = false;
    slab_ = LatticeSlab::whole(point_.line());
    if (team_.size() == 1) return;
    exchange_.emplace(team_, point_.line(), own, kernel_.left_halo_width(),
                      kernel_.right_halo_width(meter_.wanted(cycle_).ahead));
  }

  bool get_ready(double deadline) override {
    while (exchange_) {
      if (has_large_tiles()) {  // one round can take a minute
        bool is_ready = false;
        do {
          is_ready = exchange_->prepare(kernel_, quench_);
        } while (!is_ready && team_.now() < deadline);
        if (of_team({.left = is_ready ? 0 : 1}).left > 0) return false;
      }
      for (int round = 0; round < rounds_at_once_ && !exchange_->is_finished(); ++round) {
        exchange_->make_round(kernel_, quench_, traffic_);
      }
      const Headway all =
          of_team({.left = exchange_->is_finished() ? 0 : 1, .pauses = team_.now() >= deadline});
      if (all.left > 0 && all.pauses) return false;
      if (all.left > 0) continue;
      slab_ = exchange_->take_slab();
      exchange_.reset();
    }
    return true;
  }

  /// A small tile is finished first, so that even the shortest run gets something done.
  [[nodiscard]] bool can_pause() const override { return !is_within_tile_ || has_large_tiles(); }

  void relax_some(Stretch& stretch, Position end) override {
    const Interval core = kernel_.first_core({stretch.sites.end, end});
    if (!is_within_tile_) kernel_.start(quench_, slab_, core, meter_.wanted(cycle_));
    is_within_tile_ = !kernel_.proceed();
    if (is_within_tile_) return;

    if (!is_last_cycle()) {
      states_.keep(kernel_.final_state());
    } else if (job().config.measure.configurations) {
      const Position width = point_.lattice.width;
      Configurations lines(bundle_.units, {core.begin * width, core.end * width});
      unweave(kernel_.final_state(), lines);
      output_.add(std::move(lines));
    }
    meter_.read_tile(cycle_, stretch);
  }

  void close(const Stretch* lattices) override {
    if (lattices != nullptr) write(meter_.close(*lattices, bundle_.units.size(), cycle_));
    if (moves_) moves_->show(quench_, meter_.recorder());
  }

  /// The kernel flips the sites as it reads them.
  void tap() override { states_.next_cycle(); }

  LatticeKernel kernel_;
  LatticeMeter meter_;
  LatticeStates states_;
  std::optional<LatticeMoves> moves_;
  LatticeQuench quench_;
  int rounds_at_once_;
  Traffic traffic_;
  std::optional<HaloExchange<LatticeSlab>> exchange_;
  LatticeSlab slab_;
  bool is_within_tile_ = false;
};

}  // namespace

std::unique_ptr<Worker> lattice_worker(const Assignment& assignment, const WorkLeft& left) {
  const Point& point = assignment.point();
  return std::make_unique<LatticeWorker>(assignment, left,
                                         LatticeWeave::of(point.length(), point.lattice.width));
}

}  // namespace spinjam
