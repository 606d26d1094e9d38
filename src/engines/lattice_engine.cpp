// The engine for lattices whose blocked moves stay blocked: the lattice kernel.

#include <algorithm>

#include "kernel_worker.hpp"
#include "lattice_meter.hpp"
#include "lattice_moves.hpp"
#include "lattice_states.hpp"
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

/// Time is counted in rows of tiles. The halos take some rounds on each side.
SlabCosts lattice_costs(const Point& point, const LatticeWeave& weave, int margin) {
  const auto first_slab = [&](int slabs) { return slab_of(weave.along, point.length(), 0, slabs); };
  const auto rows = [=, along = weave.along](int slabs) {
    const Position slices = first_slab(slabs).size();
    return real((along.folds == 1 ? slices : ceil_div(slices, along.sheet_sites()) * along.depth) +
                (slabs > 1 ? 32 + 16 * margin : 0));
  };
  return {rows, [=, states = LatticeStates::kept(point)](int slabs) {
            return states * real(StoredSlices::bytes(weave, first_slab(slabs)));
          }};
}

class LatticeEngine final : public Engine {
 public:
  [[nodiscard]] bool accepts(const Config& config, const Point& point) const override {
    return config.method == Method::direct && !point.lattice.is_chain() &&
           facts_of(point).stays_blocked;
  }

  [[nodiscard]] std::string describe(const Config& config, const Point& point) const override {
    const LatticeMethod method =
        LatticeMeter::kernel_for(setup_of(config, point), config.samples).method();
    if (method == LatticeMethod::pairs) {
      return "the bit-parallel lattice kernel, because a blocked move stays blocked";
    }
    if (method == LatticeMethod::panels) {
      return "the lattice kernel, by windows of time in an eighth of the width at once, because "
             "the whole width would take too much memory";
    }
    return "the lattice kernel, by windows of time, because each move has many rivals";
  }

  [[nodiscard]] Binning binning() const override { return Binning::dealt; }

  [[nodiscard]] Plan plan(const Config& config, const Task& task, int ranks) const override {
    const Point& point = config.points[task.point];
    check_slabs(config, point, most_slabs(point.length()), ranks);
    const LatticeWeave weave = LatticeWeave::of(point.length(), point.lattice.width);
    const LatticeKernel kernel =
        LatticeMeter::kernel_for(setup_of(config, point), task.units.size());

    Plan plan = plan_for_measuring(config, task, ranks);
    const Needs needs = needs_of(setup_of(config, point));
    plan.bundle_size = weave.bundle_size();
    share_bundles(plan, point, task, ranks, std::max(config.slabs, needs.moves_in_order ? 1 : 0),
                  lattice_costs(point, weave, kernel.margin()));
    plan.bit_parallel = kernel.method() == LatticeMethod::pairs;
    const std::int64_t per_bundle = std::min<std::int64_t>(task.units.size(), plan.bundle_size);
    StretchLayers::allow_for(setup_of(config, point), per_bundle, plan);
    if (point.tapping) {
      const std::int64_t at_once = std::min(task.units.size(), plan.busy_groups * per_bundle);
      plan.checkpoint_bytes += 2 * real(at_once) * real(point.chain.sites) / 8;
    }
    LatticeWanted wanted = LatticeMeter::wanted_for(setup_of(config, point));
    if (needs.moves_in_order) {
      wanted.moves = wanted.states = true;
      plan.rank_memory += LatticeMoves::bytes(point, weave, per_bundle);
    }
    plan.rank_memory += kernel.bytes(wanted, plan.slabs > 1, per_bundle, emptiest(point)) +
                        real(RepeatedSlices::bytes(point.initial.pattern, weave));
    if (!config.measure.blocks.empty()) plan.rank_memory += 4 * real(point.lattice.width);
    if (config.measure.configurations) {
      const Position slices = kernel.first_core({0, point.length()}).size();
      plan.rank_memory += 2 * real(per_bundle) * real(slices * point.lattice.width) / 8;
    }
    return plan;
  }

  [[nodiscard]] MemoryAdvice memory_advice(const Config& config,
                                           const Point& point) const override {
    if (needs_of(setup_of(config, point)).moves_in_order) {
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
