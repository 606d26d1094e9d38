// The engine for moves that can become possible again, on chains and lattices: one event at a time.

#include <fmt/format.h>

#include <algorithm>

#include "cell_plans.hpp"
#include "event_meter.hpp"
#include "event_worker.hpp"
#include "planning.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/events/system.hpp"
#include "spinjam/model/key_error.hpp"
#include "spinjam/observables/observable.hpp"

namespace spinjam {
namespace {

/// The shortest time that is many thousands of ticks long, multiplied by the fastest rate.
constexpr double shortest_time = 1e-9;

/// Refuses what the clock cannot count to, or cannot tell from 0.
void check_times(const Config& config, const Point& point, const RuleFacts& facts) {
  const double fastest = facts.fastest;
  const double slowest = facts.slowest;
  if (fastest == 0) return;
  const double latest = events::longest_run / fastest;
  // A rule that only fills makes at most N moves, and until it is blocked each comes at least at
  // the slowest rate.
  const bool blocks_in_time =
      !facts.empties && (2 * real(point.chain.sites) + 100) / slowest <= latest;
  if (!blocks_in_time && !point.until) {
    throw KeyError("model",
                   fmt::format("its rates, from {:g} to {:g}, are too far apart for the clock to "
                               "follow it until it is blocked; set until to at most {:.3g}",
                               slowest, fastest, latest));
  }
  const double end = blocks_in_time ? 0 : *point.until;
  if (end > latest) {
    throw KeyError("until", fmt::format("the clock cannot count to {:g} and still resolve moves of "
                                        "rate {:g}; use at most {:.3g}",
                                        end, fastest, latest));
  }
  const auto check_resolved = [&](const char* key, double time) {
    if (time == 0 || time * fastest >= shortest_time) return;
    throw KeyError(key, fmt::format("the clock cannot resolve a time of {:g} for moves of rate "
                                    "{:g}; use 0, or at least {:.3g}",
                                    time, fastest, shortest_time / fastest));
  };
  check_resolved("until", point.until.value_or(0));
  for (const double time : config.measure.times) check_resolved("measure.times", time);
}

class EventEngine final : public Engine {
 public:
  [[nodiscard]] bool accepts(const Config& config, const Point& point) const override {
    return config.method == Method::direct && !facts_of(point).stays_blocked;
  }

  void check(const Config& config, const Point& point) const override {
    check_for_cells(point);
    check_times(config, point, facts_of(point));
  }

  [[nodiscard]] std::string describe(const Config& /*config*/, const Point& point) const override {
    const RuleFacts facts = facts_of(point);
    if (facts.empties) return "the event engine, because a move can empty a site";
    if (facts.counts_neighbours) return "the event engine, because a rate depends on neighbours";
    if (facts.has_end_moves) return "the event engine, because a move is confined to an end";
    return "the event engine, because filling a site can make a move possible";
  }

  [[nodiscard]] Plan plan(const Config& config, const Task& task, int ranks) const override {
    const Point& point = config.points[task.point];
    const events::Process process(point);
    const events::Grid& grid = process.grid;
    const Needs needs = needs_of({point, config.measure});
    const events::System::Bytes cell = events::System::bytes_per_cell(process, needs.history);
    // Measuring takes a copy of the sites, and so do a file to start from and one to write.
    const double copies =
        1 + (point.initial.file.empty() ? 0 : 1) + (config.measure.configurations ? 2 : 0);
    const double column_bytes = real(grid.y.cells) * cell.own +
                                copies * real(grid.y.size * (grid.x.span(0).size() + 64)) / 8;

    Plan plan = plan_for_measuring(config, task, ranks);
    plan.bit_parallel = false;
    const auto bundle_for = [&](int groups) {
      return event_bundle_size(point, task.units.size(), groups);
    };
    plan.slabs = slabs_of_columns(config, task, grid, ranks, bundle_for, 2,
                                  column_bytes * real(grid.x.cells));
    plan.groups = ranks / plan.slabs;
    const int bundle = bundle_for(plan.groups);
    plan.busy_groups =
        static_cast<int>(std::min<std::int64_t>(plan.groups, ceil_div(task.units.size(), bundle)));
    const double at_once = real(std::min<std::int64_t>(bundle, task.units.size()));
    const double slab_bytes = real(ceil_div(grid.x.cells, plan.slabs)) * column_bytes +
                              real(grid.y.size) * (needs.ahead + 192) / 8;
    plan.rank_memory +=
        at_once * slab_bytes + cell.shared + EventMeter::tile_bytes(point, needs.ahead);
    plan.checkpoint_bytes += plan.busy_groups * at_once * real(grid.cells()) * cell.saved;
    return plan;
  }

  // A move costs about as much as a kernel spends on 100 sites.
  [[nodiscard]] double cost(const Point& point) const override {
    const RuleFacts facts = facts_of(point);
    const double moves = facts.empties ? 1 + point.until.value_or(0) * facts.total_rate / 16 : 1;
    return 100 * moves * real(point.chain.sites);
  }

  [[nodiscard]] std::unique_ptr<Worker> start(const Assignment& assignment,
                                              const WorkLeft& left) const override {
    return event_worker(assignment, left);
  }
};

}  // namespace

std::unique_ptr<Engine> event_engine() { return std::make_unique<EventEngine>(); }

}  // namespace spinjam
