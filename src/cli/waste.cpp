#include "waste.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "spinjam/attempts/choice.hpp"
#include "spinjam/config/keys.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/report/quantities.hpp"

namespace spinjam::cli {
namespace {

using report::count_text;

/// How many units the ranks could do in the time that a task's take.
std::int64_t room_for(const Task& task, const Plan& plan) {
  const std::int64_t at_once = std::int64_t{plan.groups} * plan.bundle_size;
  return ceil_div(task.units.size(), at_once) * at_once;
}

double useful_share(const Task& task, const Plan& plan) {
  return plan.slab_efficiency * static_cast<double>(task.units.size()) /
         static_cast<double>(room_for(task, plan));
}

bool auto_slabs_are_better(Config config, const Task& task, const Plan& plan, int ranks) {
  if (config.slabs == 0) return false;
  config.slabs = 0;
  return useful_share(task, plan_of(config, task, ranks)) > 1.5 * useful_share(task, plan);
}

std::string cause_and_fix(const Request& request, const Task& task, const Plan& plan, int ranks) {
  const Config& config = request.config();
  if (auto_slabs_are_better(config, task, plan, ranks)) {
    return fmt::format("slabs: {} suits it badly; set slabs: auto", config.slabs);
  }
  const std::string unit(method_of(config).unit);
  const auto units = static_cast<std::int64_t>(config.units());
  const std::int64_t parts = task.units.size() < units ? request.part().of : 1;
  if (plan.slab_efficiency < 0.5) {
    return fmt::format("the slabs are too thin; use fewer ranks, or raise {}s to {}{}", unit,
                       parts * ranks * plan.bundle_size,
                       config.slabs > 0 ? " with slabs: auto" : "");
  }
  const int busy = plan.slabs * plan.busy_groups;
  return fmt::format("it has {}, and room for {} at once; raise {}s to {}{}",
                     count_text(task.units.size(), unit), room_for(task, plan), unit,
                     parts * room_for(task, plan),
                     busy < ranks ? fmt::format(", or run on {}", count_text(busy, "rank")) : "");
}

}  // namespace

std::string advice_on_waste(const Request& request, const Budget& budget) {
  const Config& config = request.config();
  double useful = 0;
  double spent = 0;
  double most_wasted = 0;
  std::size_t worst = 0;
  for (std::size_t i = 0; i < budget.plans.size(); ++i) {
    const Task& task = request.tasks()[i];
    const Point& point = config.points[task.point];
    const double work =
        static_cast<double>(task.units.size()) * engine_of(config, point).cost(point);
    const double time = work / useful_share(task, budget.plans[i]);
    useful += work;
    spent += time;
    if (time - work > most_wasted) worst = i;
    most_wasted = std::max(most_wasted, time - work);
  }
  if (!(useful < spent / 2)) return "";
  const Task& task = request.tasks()[worst];
  return fmt::format(
      "the run uses {:.2g}% of its vector lanes and ranks{}: {}", 100 * useful / spent,
      config.points.size() > 1 ? fmt::format(", and point {} wastes the most", task.point) : "",
      cause_and_fix(request, task, budget.plans[worst], budget.ranks));
}

std::string advice_on_engines(const Config& config) {
  constexpr double worth_saying = 3;
  constexpr std::uint64_t enough_bundles = 16;  // for errors that are themselves fairly sure
  constexpr Position most_sites_shared = 1 << 22;
  constexpr std::size_t most_tried = 16;
  attempts::Gains best;
  const std::size_t step = config.points.size() / most_tried + 1;
  for (std::size_t i = 0; i < config.points.size() && config.method == Method::direct; i += step) {
    const Point& point = config.points[i];
    if (point.shared_clocks > 1 || facts_of(point).stays_blocked) continue;
    const attempts::Gains gains = attempts::gains_of(point);
    if (point.engine == Scheme::events) best.attempts = std::max(best.attempts, gains.attempts);
    if (point.chain.sites > most_sites_shared) continue;
    best.shared_by_64 = std::max(best.shared_by_64, gains.shared_by_64);
    best.shared_by_512 = std::max(best.shared_by_512, gains.shared_by_512);
  }
  std::vector<std::string> ways;
  const char* const subject = config.points.size() > 1 ? "some points" : "this";
  if (best.attempts > worth_saying) {
    ways.push_back(fmt::format("about {:.0f} times faster by attempts (add engine: {})",
                               best.attempts, config.points.size() > 1 ? "auto" : "attempts"));
  }
  const std::uint64_t lanes = config.samples >= 512 * enough_bundles ? 512 : 64;
  const double shared = lanes == 512 ? best.shared_by_512 : best.shared_by_64;
  if (config.samples >= lanes * enough_bundles && shared > worth_saying) {
    ways.push_back(
        fmt::format("about {:.0f} times faster with shared clocks (add shared_clocks: {}; "
                    "the result says what the samples are then worth)",
                    shared, lanes));
  }
  if (ways.empty()) return "";
  return fmt::format("{} would run {}, with the same law but other samples", subject,
                     config::joined(ways, ", or "));
}

}  // namespace spinjam::cli
