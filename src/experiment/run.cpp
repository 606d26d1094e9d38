// The run loop. Each rank lets its worker advance for a tenth of a second; then all ranks meet to
// write samples, to report progress, and to agree on whether to go on, save or stop.

#include "spinjam/experiment/run.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "point_group.hpp"
#include "run_state.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/observables/legs.hpp"

namespace spinjam {
namespace {

constexpr double seconds_between_meetings = 0.1;

/// What a rank reports at a meeting, or all ranks together.
struct RankStatus {
  Order order = Order::go_on;
  bool busy = false;
  bool writes = false;
  double fraction = 0;
  double sites = 0;
  Traffic traffic = {};

  static void join(RankStatus& all, const RankStatus& other) {
    all.order = std::max(all.order, other.order);
    all.busy |= other.busy;
    all.writes |= other.writes;
    all.fraction += other.fraction;
    all.sites += other.sites;
    all.traffic += other.traffic;
  }
  void transfer(auto& archive) { archive(order, busy, writes, fraction, sites, traffic); }
};

void join_work_left(WorkLeft& all, WorkLeft more) {
  std::ranges::move(more.waiting, std::back_inserter(all.waiting));
  std::ranges::move(more.in_progress, std::back_inserter(all.in_progress));
}

/// Cuts the exports into patches.
PatchSource patches_of(std::vector<Export>& exports) {
  return [&exports]() -> std::optional<Patch> {
    while (!exports.empty() && exports.back().shape.columns.empty()) exports.pop_back();
    if (exports.empty()) return std::nullopt;
    Patch& rest = exports.back().shape;
    Patch patch = rest;
    const std::int64_t columns = patch_bytes / rest.rows.size() / 8 * 8;
    rest.columns.begin = patch.columns.end =
        std::min(rest.columns.end, rest.columns.begin + columns);
    patch.bytes.resize(patch.rows.size() * patch.columns.size());
    exports.back().fill(patch);
    return patch;
  };
}

class Run {
 public:
  Run(Config config, std::span<const Task> tasks, Transport& transport, Host& host)
      : config_(std::move(config)), tasks_(tasks), world_(transport), host_(host) {
    // Only for the progress bar: what each task costs, roughly.
    work_before_.push_back(0);
    for (const Task& task : tasks) {
      const Point& point = config_.points[task.point];
      work_before_.push_back(work_before_.back() + static_cast<double>(task.units.size()) *
                                                       engine_of(config_, point).cost(point));
    }
  }

  RunOutcome go(Words saved, TaskSums& sums) {
    if (world_.leads() && !saved.empty()) state_ = RunState::decoded(std::exchange(saved, {}));
    state_.position = world_.broadcast(std::move(state_.position));
    while (state_.position.task < tasks_.size()) {
      if (!run_task()) return outcome_;
    }
    outcome_.finished = true;
    sums = std::move(state_.finished);
    return outcome_;
  }

 private:
  /// Returns false if the run is to stop.
  bool run_task() {
    const std::unique_ptr<Worker> worker = start_worker();
    const Traffic earlier = outcome_.traffic;
    while (true) {
      const RankStatus status = work_until_meeting(*worker);
      outcome_.traffic = earlier;
      outcome_.traffic += status.traffic;
      if (!status.busy) {
        Words sums = task_sums(*worker);
        if (world_.leads()) state_.finished.push_back(std::move(sums));
        state_.current = {};
        state_.position = {state_.position.task + 1};
        if (status.order == Order::go_on || state_.position.task == tasks_.size()) return true;
        host_.save(encoded(state_.position, packed({})), {}, [] { return std::nullopt; });
        return status.order != Order::stop;
      }
      if (status.order != Order::go_on) save(*worker);
      if (status.order == Order::stop) return false;
    }
  }

  /// Opens the sums of a task, with the notes that its next leg will need.
  void start_sums(Point point) {
    const Words notes = host_.earlier_legs(state_.position.task);
    Records legs = notes.empty() ? Records{} : from_words<Records>(notes);
    point.initial.earlier = state_.position.earlier = earlier_run_of(point, legs);
    if (config_.measure.configurations || !legs.empty()) {
      state_.current.part<Records>("legs") = with_leg(std::move(legs), point);
    }
  }

  std::unique_ptr<Worker> start_worker() {
    RunPosition& position = state_.position;
    const Task& task = tasks_[position.task];
    if (!std::exchange(position.started, true)) {
      position.left.waiting = {task.units};
      if (world_.leads()) start_sums(config_.points[task.point]);
    }
    if (Initial& initial = config_.points[task.point].initial; !initial.file.empty()) {
      position = world_.broadcast(position);
      initial.earlier = position.earlier;
    }
    const Engine& engine = engine_of(config_, config_.points[task.point]);
    const Plan plan = engine.plan(config_, task, world_.size());
    const Assignment assignment = {
        config_,     task, position.task, world_.split(plan.slabs), world_.rank() / plan.slabs,
        plan.groups, host_};
    return engine.start(assignment, std::exchange(position.left, {}));
  }

  RankStatus work_until_meeting(Worker& worker) {
    const double every = config_.checkpoint_every;
    const WorkDone own =
        worker.advance(world_.now() + (every > 0 ? std::min(every, seconds_between_meetings)
                                                 : seconds_between_meetings));
    const RankStatus status =
        world_.all_reduce(RankStatus{host_.wish(), worker.is_busy(), !own.patches.empty(),
                                     own.fraction, own.sites, worker.traffic()},
                          RankStatus::join);
    if (status.writes) host_.write(own.patches);
    outcome_.sites += status.sites;
    RunPosition& position = state_.position;
    position.fraction = status.busy ? std::min(position.fraction + status.fraction, 1.0) : 1;
    const double before = work_before_[position.task];
    const double done = before + position.fraction * (work_before_[position.task + 1] - before);
    host_.report({done / work_before_.back(), outcome_.sites, position.task});
    return status;
  }

  /// Collective. The leader gets all that the current task has measured, in any start.
  [[nodiscard]] Words task_sums(const Worker& worker) const {
    Sums sums = world_.reduce(worker.sums(), [](Sums& all, const Sums& more) { all += more; });
    if (!world_.leads()) return {};
    sums += state_.current;
    return packed(std::move(sums));
  }

  [[nodiscard]] Words encoded(const RunPosition& position, const Words& current) const {
    return world_.leads() ? RunState::encoded(position, state_.finished, current) : Words{};
  }

  void save(Worker& worker) {
    std::vector<Export> exports;
    RunPosition position = state_.position;
    position.left = world_.reduce(worker.work_left(exports), join_work_left);
    std::ranges::sort(position.left.waiting);
    const Words words = encoded(position, task_sums(worker));
    std::vector<Array> arrays;
    if (world_.leads()) {
      for (const WorkInProgress& work : position.left.in_progress) {
        if (work.saved_bytes == 0) continue;
        arrays.push_back({work.path(), Array::Type::bytes, work.units.size(), work.saved_bytes,
                          "The state of samples or replicas that are under way"});
      }
    }
    host_.save(words, world_.broadcast(std::move(arrays)), patches_of(exports));
  }

  Config config_;
  std::span<const Task> tasks_;
  Team world_;
  Host& host_;
  std::vector<double> work_before_;
  RunState state_;  // only the leader has sums; the current ones lack what this start has added
  RunOutcome outcome_;
};

}  // namespace

RunOutcome run_to_sums(const Config& config, std::span<const Task> tasks, Transport& transport,
                       Host& host, Words saved, TaskSums& sums) {
  return Run(config, tasks, transport, host).go(std::move(saved), sums);
}

Tree group_from_sums(const Config& config, const Task& task, const Words& sums) {
  return point_group(config, task, from_words<Sums>(sums));
}

Words finished_state(const TaskSums& sums) {
  return RunState::encoded({sums.size()}, sums, packed({}));
}

RunOutcome run_tasks(const Config& config, std::span<const Task> tasks, Transport& transport,
                     Host& host, const Words& saved) {
  TaskSums sums;
  RunOutcome outcome = run_to_sums(config, tasks, transport, host, saved, sums);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    outcome.points.push_back(group_from_sums(config, tasks[i], std::exchange(sums[i], {})));
  }
  return outcome;
}

}  // namespace spinjam
