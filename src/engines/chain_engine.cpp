// The engine for chains whose blocked moves stay blocked: the bit-parallel kernel.

#include <algorithm>
#include <cmath>

#include "kernel_worker.hpp"
#include "planning.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/engines/stretch_layers.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/observables/observable.hpp"
#include "spinjam/parallel/cuts.hpp"
#include "stored_chains.hpp"

namespace spinjam {
namespace {

SlabCosts chain_costs(const Point& point, const Weave& weave) {
  const auto first_slab = [&](int slabs) { return slab_of(weave, point.chain.sites, 0, slabs); };
  const auto tiles = [=, &weave](int slabs) {
    const double sheets = real(first_slab(slabs).size()) / real(weave.sheet_sites());
    const double edges = slabs > 1 ? 1 + 0.2 * std::ilogb(slabs) : 0;
    return (weave.folds > 1 ? std::ceil(sheets) : sheets) + edges;
  };
  const int states = pauses_within_cycles(point) ? 2 : is_stored(point) ? 1 : 0;
  return {tiles, [=, &weave](int slabs) {
            return states * real(StoredSites::bytes(weave, first_slab(slabs)));
          }};
}

/// The working memory of one tile, and the halos of a slab.
double kernel_bytes(const Dynamics& dynamics, const Setup& setup, bool has_halos) {
  const Needs needs = needs_of(setup);
  const double length = real(std::min<Position>(setup.point.chain.sites, Weave().depth));
  const double rows = length + 14 * (dynamics.reach + 1) + needs.ahead;
  const double states = 5 + real(setup.measure.times.size()) * (needs.history ? 4 : 1);
  const double halo_rows = has_halos ? 2 * dynamics.reach + 1 + needs.ahead : 0;
  // Arrays that a wider margin outgrows leave holes behind.
  constexpr double growth = 1.1;
  return growth * (StrategyCosts(dynamics).bytes(rows) + rows * states * sizeof(Row)) +
         sizeof(Row) * (60.0 * needs.ahead + 6 * halo_rows * (1 + 2 * dynamics.channel_count()));
}

class ChainEngine final : public Engine {
 public:
  [[nodiscard]] bool accepts(const Config& config, const Point& point) const override {
    return config.method == Method::direct && point.lattice.is_chain() &&
           facts_of(point).stays_blocked;
  }

  [[nodiscard]] std::string describe(const Config& /*config*/, const Point& point) const override {
    return has_one_rate(CompiledRule(point).channels(point.chain))
               ? "the bit-parallel kernel, because a blocked move stays blocked"
               : "the bit-parallel kernel, with clocks of several rates, because a blocked move "
                 "stays blocked";
  }

  [[nodiscard]] Binning binning() const override { return Binning::dealt; }

  [[nodiscard]] Plan plan(const Config& config, const Task& task, int ranks) const override {
    const Point& point = config.points[task.point];
    const Weave weave = Weave::of(point.chain.sites);
    check_slabs(config, point, most_slabs(point.chain.sites), ranks);
    const Dynamics dynamics(point.rule, point.chain);

    Plan plan = plan_for_measuring(config, task, ranks);
    plan.bundle_size = weave.bundle_size();
    share_bundles(plan, point, task, ranks, config.slabs, chain_costs(point, weave));
    plan.bit_parallel = dynamics.one_rate;
    const double chains_at_once = real(std::min<std::int64_t>(
        task.units.size(), std::int64_t{plan.busy_groups} * weave.bundle_size()));
    const int saved_states = pauses_within_cycles(point) ? 2 : point.tapping ? 1 : 0;
    StretchLayers::allow_for(setup_of(config, point),
                             std::min<std::int64_t>(task.units.size(), plan.bundle_size), plan);
    plan.checkpoint_bytes += saved_states * chains_at_once * (real(point.chain.sites) / 8 + 8);
    plan.rank_memory +=
        kernel_bytes(dynamics, setup_of(config, point), plan.slabs > 1 || is_stored(point));
    return plan;
  }

  [[nodiscard]] std::unique_ptr<Worker> start(const Assignment& assignment,
                                              const WorkLeft& left) const override {
    return chain_worker(assignment, left);
  }
};

}  // namespace

std::unique_ptr<Engine> chain_engine() { return std::make_unique<ChainEngine>(); }

}  // namespace spinjam
