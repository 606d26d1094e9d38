// The engine for lattices whose blocked moves stay blocked: the lattice kernel.

#include <algorithm>

#include "lattice_meter.hpp"
#include "lattice_moves.hpp"
#include "lattice_states.hpp"
#include "lattice_worker.hpp"
#include "planning.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/parallel/cuts.hpp"

namespace spinjam {
namespace {

/// A probability p such that no quench of a point starts with more possible moves than one from p.
/// Weak taps leave up to half the sites empty, and not at random.
double emptiest(const Point& point) {
  if (!point.initial.is_random()) return 1;
  if (!point.tapping) return point.p;
  return point.tapping->flip_probability > 0.5 ? 1 : std::max(point.p, 0.8);
}

/// What one point of a task costs a rank, for any number of slabs.
class Costs {
 public:
  Costs(const Config& config, const Task& task)
      : point_(config.points[task.point]),
        weave_(LatticeWeave::of(point_.length(), point_.lattice.width)),
        kernel_(LatticeMeter::kernel_for({point_, config.measure}, task.units.size())),
        bundles_(weave_.bundle_of(task.units.end - 1) - weave_.bundle_of(task.units.begin) + 1) {}

  [[nodiscard]] const LatticeWeave& weave() const { return weave_; }
  [[nodiscard]] const LatticeKernel& kernel() const { return kernel_; }
  [[nodiscard]] std::int64_t bundles() const { return bundles_; }

  [[nodiscard]] double stored_bytes(int slabs) const {
    return LatticeStates::kept(point_) * real(StoredSlices::bytes(weave_, first_slab(slabs)));
  }

  /// The largest divisor of the rank count that is all but the fastest, or that memory calls for.
  [[nodiscard]] int best_slabs(int ranks) const {
    constexpr double comfortable_bytes = 256 << 20;
    int best = 1;
    double fewest = rows_with(1, ranks);
    for (int slabs = 2; slabs <= std::min<Position>(ranks, most_slabs(point_.length())); ++slabs) {
      if (ranks % slabs != 0) continue;
      const double rows = rows_with(slabs, ranks);
      if (rows < 1.02 * fewest || stored_bytes(best) > comfortable_bytes) best = slabs;
      fewest = std::min(fewest, rows);
    }
    return best;
  }

  [[nodiscard]] double slab_efficiency(int slabs) const {
    return std::min(rows_with(1, 1) / (slabs * rows_with(slabs, slabs)), 1.0);
  }

 private:
  [[nodiscard]] Interval first_slab(int slabs) const {
    return slab_of(weave_.along, point_.length(), 0, slabs);
  }

  /// How many rows of tiles the busiest rank has to do. The halos take some rounds on each side.
  [[nodiscard]] double rows_with(int slabs, int ranks) const {
    const Position slices = first_slab(slabs).size();
    const Position rows = weave_.along.folds == 1
                              ? slices
                              : ceil_div(slices, weave_.along.sheet_sites()) * weave_.along.depth;
    return real(ceil_div(bundles_, ranks / slabs)) *
           real(rows + (slabs > 1 ? 32 + 16 * kernel_.margin() : 0));
  }

  const Point& point_;
  LatticeWeave weave_;
  LatticeKernel kernel_;
  std::int64_t bundles_;
};

class LatticeEngine final : public Engine {
 public:
  [[nodiscard]] bool accepts(const Config& config, const Point& point) const override {
    return config.method == Method::direct && !point.lattice.is_chain() &&
           point.rule.stays_blocked();
  }

  [[nodiscard]] std::string describe(const Config& config, const Point& point) const override {
    const LatticeMethod method =
        LatticeMeter::kernel_for({point, config.measure}, config.samples).method();
    if (method == LatticeMethod::pairs) {
      return "the bit-parallel lattice kernel, because a blocked move stays blocked";
    }
    if (method == LatticeMethod::panels) {
      return "the lattice kernel, by windows of time in an eighth of the width at once, because "
             "the whole width would take too much memory";
    }
    return "the lattice kernel, by windows of time, because each move has many rivals";
  }

  [[nodiscard]] Plan plan(const Config& config, const Task& task, int ranks) const override {
    const Point& point = config.points[task.point];
    check_slabs(config, point, most_slabs(point.length()), ranks);
    const Costs costs(config, task);
    const LatticeKernel& kernel = costs.kernel();

    Plan plan = plan_for_measuring(config, task, ranks);
    const Needs needs = needs_of({point, config.measure});
    plan.slabs = config.slabs > 0       ? config.slabs
                 : needs.moves_in_order ? 1
                                        : costs.best_slabs(ranks);
    plan.groups = ranks / plan.slabs;
    plan.busy_groups = static_cast<int>(std::min<std::int64_t>(plan.groups, costs.bundles()));
    plan.bit_parallel = kernel.method() == LatticeMethod::pairs;
    plan.bundle_size = costs.weave().bundle_size();
    plan.slab_efficiency = costs.slab_efficiency(plan.slabs);
    const std::int64_t per_bundle =
        std::min<std::int64_t>(task.units.size(), costs.weave().bundle_size());
    if (point.tapping) {
      const std::int64_t at_once = std::min(task.units.size(), plan.busy_groups * per_bundle);
      plan.checkpoint_bytes += 2 * real(at_once) * real(point.chain.sites) / 8;
    }
    LatticeWanted wanted = LatticeMeter::wanted_for({point, config.measure});
    if (needs.moves_in_order) {
      wanted.moves = wanted.states = true;
      plan.rank_memory += LatticeMoves::bytes(point, costs.weave(), per_bundle);
    }
    plan.rank_memory += kernel.bytes(wanted, plan.slabs > 1, per_bundle, emptiest(point)) +
                        costs.stored_bytes(plan.slabs) +
                        real(RepeatedSlices::bytes(point.initial.pattern, costs.weave()));
    if (!config.measure.blocks.empty()) plan.rank_memory += 4 * real(point.lattice.width);
    if (config.measure.configurations) {
      const Position slices = kernel.first_core({0, point.length()}).size();
      plan.rank_memory += 2 * real(per_bundle) * real(slices * point.lattice.width) / 8;
    }
    return plan;
  }

  [[nodiscard]] MemoryAdvice memory_advice(const Config& config,
                                           const Point& point) const override {
    if (needs_of({point, config.measure}).moves_in_order) {
      return {"width", "percolation keeps a whole sample on one rank; use a smaller lattice"};
    }
    if (LatticeStates::kept(point) > 0)
      return {"length", "use fewer sites, or ranks on more nodes"};
    return {"width", "use a smaller width; the length costs no memory"};
  }

  [[nodiscard]] std::unique_ptr<Worker> start(const Assignment& assignment,
                                              const WorkLeft& left) const override {
    return lattice_worker(assignment, left);
  }
};

}  // namespace

std::unique_ptr<Engine> lattice_engine() { return std::make_unique<LatticeEngine>(); }

}  // namespace spinjam
