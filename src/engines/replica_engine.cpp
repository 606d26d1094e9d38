// The engine for rare events. Each rank grows whole replicas, one after another.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <optional>

#include "planning.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/model/key_error.hpp"
#include "spinjam/rare_events/replica.hpp"
#include "spinjam/tables/tail_tables.hpp"

namespace spinjam {
namespace {

class ReplicaWorker final : public Worker {
 public:
  ReplicaWorker(const Assignment& assignment, const WorkLeft& all)
      : Worker(assignment, all, 1), scout_(job().point(), job().config.effort) {}

  WorkDone advance(double deadline) override {
    double grown = 0;
    while (is_busy()) {
      if (scout_.done()) {
        grown += step_replica();
      } else {
        scout_.step();
      }
      if (job().team.now() >= deadline) break;
    }
    return {grown / static_cast<double>(job().task.units.size())};
  }

  [[nodiscard]] bool is_busy() const override { return replica_ || has_more(); }
  [[nodiscard]] Sums sums() const override { return sums_; }

  WorkLeft work_left(std::vector<Export>& exports) override {
    WorkLeft left = untaken(exports);
    if (!replica_) return left;
    Words words = replica_->save();
    current_.saved_bytes = std::ssize(words) * 8;
    left.in_progress.push_back(current_);
    exports.push_back({{current_.path(), {0, 1}, {0, current_.saved_bytes}},
                       [words = std::move(words)](Patch& patch) {
                         std::memcpy(patch.bytes.data(), &words[patch.columns.begin / 8],
                                     patch.bytes.size());
                       }});
    return left;
  }

 private:
  [[nodiscard]] std::uint64_t index() const { return current_.units.begin; }

  /// Returns the fraction of a replica that was grown.
  double step_replica() {
    Replica& replica = replica_ ? *replica_ : take_replica();
    const double before = replica.progress();
    replica.step();
    if (!replica.done()) return replica.progress() - before;
    sums_.part<Records>("replicas")[{job().point().seed, index()}] = replica.result().to_words();
    replica_.reset();
    return 1 - before;
  }

  Replica& take_replica() {
    const Approach approach = scout_.approach();
    const double effort = job().config.effort;
    if (!take_next(current_)) return replica_.emplace(approach, job().point(), index(), effort);
    Patch saved = {current_.path(), {0, 1}, {0, current_.saved_bytes}};
    saved.bytes.resize(current_.saved_bytes);
    job().host.read_saved(saved);
    Words words(saved.bytes.size() / 8);
    std::memcpy(words.data(), saved.bytes.data(), words.size() * 8);
    saved = {};  // The replica needs the room.
    return replica_.emplace(approach, job().point(), index(), effort, words);
  }

  Scout scout_;
  WorkInProgress current_;
  std::optional<Replica> replica_;
  Sums sums_;
};

class ReplicaEngine final : public Engine {
 public:
  [[nodiscard]] bool accepts(const Config& config, const Point& /*point*/) const override {
    return config.method == Method::rare_events;
  }

  void check(const Config& config, const Point& point) const override {
    if (!point.rule.energy.counts_empty_sites()) {
      throw KeyError("method",
                     "rare-events follows only the default energy, that of the empty sites; leave "
                     "out the model's energy, or use method: direct");
    }
    try {
      check_rare_events(point, config.measure, config.effort);
    } catch (const InputError& error) {
      throw KeyError("method", error.what());
    }
  }

  [[nodiscard]] std::string describe(const Config& /*config*/,
                                     const Point& /*point*/) const override {
    return "a population of growing chains, because the method is rare-events";
  }

  [[nodiscard]] Plan plan(const Config& config, const Task& task, int ranks) const override {
    const Point& point = config.points[task.point];
    Plan plan = {.groups = ranks,
                 .busy_groups = static_cast<int>(std::min<std::int64_t>(ranks, task.units.size()))};
    const double replica = real(rare_event_bytes(point, config.effort));
    // The laws of the replicas, and rate functions whose steps shrink as the law narrows.
    plan.table_bytes = 64 * real(point.chain.sites + 100) * real(task.units.size() + 4) +
                       5e3 * std::sqrt(real(point.chain.sites));
    // The tables are made once the last replica is gone.
    plan.rank_memory = std::max(replica + plan.table_bytes / 2, 2 * plan.table_bytes);
    plan.checkpoint_bytes = plan.busy_groups * replica / 2 + plan.table_bytes;
    return plan;
  }

  [[nodiscard]] double cost(const Point& point) const override {
    return real(point.chain.sites) * real(point.chain.sites);
  }

  [[nodiscard]] MemoryAdvice memory_advice(const Config& /*config*/,
                                           const Point& /*point*/) const override {
    return {"effort", "use less effort, fewer sites, or fewer ranks on each node"};
  }

  [[nodiscard]] std::unique_ptr<Worker> start(const Assignment& assignment,
                                              const WorkLeft& left) const override {
    return std::make_unique<ReplicaWorker>(assignment, left);
  }

  [[nodiscard]] Tree tables(const Config& /*config*/, const Point& point,
                            const Sums& sums) const override {
    std::vector<ReplicaLaw> laws;
    for (const auto& [index, words] : sums.get<Records>("replicas")) {
      laws.push_back(ReplicaLaw::from_words(words));
    }
    return rare_event_tables(point, laws);
  }
};

}  // namespace

std::unique_ptr<Engine> replica_engine() { return std::make_unique<ReplicaEngine>(); }

}  // namespace spinjam
