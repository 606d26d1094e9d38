// The engine for rules that keep many moves possible: it tries them everywhere, and accepts some.
#include <fmt/format.h>

#include <algorithm>

#include "attempt_worker.hpp"
#include "bundle_sums.hpp"
#include "cell_plans.hpp"
#include "event_meter.hpp"
#include "event_worker.hpp"
#include "planning.hpp"
#include "spinjam/attempts/choice.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/model/key_error.hpp"

namespace spinjam {
namespace {

class AttemptEngine final : public Engine {
 public:
  [[nodiscard]] bool accepts(const Config& config, const Point& point) const override {
    return config.method == Method::direct && point.engine == Scheme::attempts &&
           !facts_of(point).stays_blocked;
  }

  void check(const Config& /*config*/, const Point& point) const override {
    check_for_cells(point);
    if (const auto obstacle = attempts::obstacle_to(point)) {
      throw KeyError(point.shared_clocks > 1 ? "shared_clocks" : "engine",
                     *obstacle + "; use engine: events, without shared_clocks");
    }
  }

  [[nodiscard]] std::string describe(const Config& /*config*/, const Point& point) const override {
    return fmt::format("the engine of attempts, {:.3g} for each site and unit of time{}",
                       attempts::Process(point).rate,
                       point.shared_clocks == 1 ? ""
                                                : fmt::format(", with clocks shared by {} samples",
                                                              point.shared_clocks));
  }

  [[nodiscard]] Plan plan(const Config& config, const Task& task, int ranks) const override {
    const Point& point = config.points[task.point];
    const attempts::Process process(point);
    const attempts::Kept kept = kept_for(point, config.measure);
    Plan plan = plan_for_measuring(config, task, ranks);
    if (point.shared_clocks > 1) allow_for_groups(config, task, plan);
    plan.bit_parallel = point.shared_clocks > 1;
    plan.bundle_size = point.shared_clocks;
    const auto bundle_for = [&](int groups) {
      return attempt_bundle_size(point, task.units.size(), groups);
    };
    plan.slabs = slabs_of_columns(config, task, process.grid, ranks, bundle_for, 0.2,
                                  attempts::bytes_of_system(process, 1, kept).own);
    plan.groups = ranks / plan.slabs;
    const int bundle = bundle_for(plan.groups);
    const std::int64_t bundles = (task.units.end - 1) / bundle - task.units.begin / bundle + 1;
    plan.busy_groups = static_cast<int>(std::min<std::int64_t>(plan.groups, bundles));

    const attempts::SystemBytes bytes = attempts::bytes_of_system(process, plan.slabs, kept);
    const double at_once = real(std::min<std::int64_t>(bundle, task.units.size()));
    const double measured = std::min(at_once, real(event_bundle_size(point, bundle, 1)));
    // Measuring takes a copy of the sites, and so do a file to start from and one to write.
    const int ahead = needs_of({point, config.measure}).ahead;
    const double slab_bits =
        real(point.lattice.width) *
        (real(process.grid.slices_of(process.grid.columns_of(0, plan.slabs)).size()) + ahead + 256);
    const double copies = measured + (point.initial.file.empty() ? 0 : at_once) +
                          (config.measure.configurations ? 2 * at_once : 0);
    plan.rank_memory += (point.shared_clocks > 1 ? 1 : at_once) * bytes.own + bytes.shared +
                        at_once * bytes.snapshot + copies * slab_bits / 8 +
                        EventMeter::tile_bytes(point, ahead);
    plan.checkpoint_bytes +=
        plan.busy_groups * at_once * attempts::bytes_of_system(process, 1, kept).snapshot;
    return plan;
  }

  // An attempt costs about as much as a kernel spends on 10 sites.
  [[nodiscard]] double cost(const Point& point) const override {
    const double attempts = point.until.value_or(10) * facts_of(point).total_rate / 2;
    return real(point.chain.sites) * (20 + attempts * (point.shared_clocks > 1 ? 1 : 10));
  }

  [[nodiscard]] std::unique_ptr<Worker> start(const Assignment& assignment,
                                              const WorkLeft& left) const override {
    return attempt_worker(assignment, left);
  }

  [[nodiscard]] Tree tables(const Config& config, const Point& point,
                            const Sums& sums) const override {
    const auto tables_of = [&](const Sums& some) { return Engine::tables(config, point, some); };
    return point.shared_clocks > 1 ? tables_of_bundles(point, sums, tables_of) : tables_of(sums);
  }
};

}  // namespace

std::unique_ptr<Engine> attempt_engine() { return std::make_unique<AttemptEngine>(); }

}  // namespace spinjam
