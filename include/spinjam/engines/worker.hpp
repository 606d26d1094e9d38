#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "spinjam/engines/host.hpp"
#include "spinjam/measure/sums.hpp"
#include "spinjam/model/config.hpp"
#include "spinjam/model/task.hpp"
#include "spinjam/parallel/team.hpp"
#include "spinjam/parallel/traffic.hpp"

namespace spinjam {

/// Work that a team has started but not finished: a bundle of samples, or one replica.
/// A checkpoint stores it, so that any ranks can take it up.
struct WorkInProgress {
  Interval units;
  /// For each unit, the size of its row in the checkpoint's array at `path()`. That is for state
  /// too large for one rank, such as the sites.
  std::int64_t saved_bytes = 0;
  /// The rest of its state, under names that the engine chooses.
  std::map<std::string, Words> parts = {};

  [[nodiscard]] std::string path() const { return "begun/" + std::to_string(units.begin); }
  void set(const std::string& name, const auto& value) { parts[name] = to_words(value); }
  /// A part that was never set has its type's default value.
  template <class T>
  [[nodiscard]] T get(const std::string& name) const {
    return parts.contains(name) ? from_words<T>(parts.at(name)) : T{};
  }
  void transfer(auto& archive) { archive(units, saved_bytes, parts); }
};

/// What is left of a task. It does not say who was doing what, so any ranks can go on from it.
struct WorkLeft {
  std::vector<Interval> waiting;  ///< Units that nobody has started.
  std::vector<WorkInProgress> in_progress;

  void transfer(auto& archive) { archive(waiting, in_progress); }
};

/// A rectangle that one rank contributes to an array of a checkpoint. It is written a few columns
/// at a time, for which `fill` supplies the bytes.
struct Export {
  Patch shape;
  std::function<void(Patch&)> fill;
};

/// The task that a worker is given, and the ranks with which it shares it.
struct Assignment {
  const Config& config;
  Task task;
  std::size_t index;  ///< Of the task.
  Team team;          ///< The ranks that share each system, one slab each.
  int group;          ///< This team's number.
  int groups;
  Host& host;

  [[nodiscard]] const Point& point() const { return config.points[task.point]; }
};

/// What one rank has done in one call of `Worker::advance`.
struct WorkDone {
  double fraction = 0;              ///< Of the whole task.
  double sites = 0;                 ///< Relaxed.
  std::vector<Patch> patches = {};  ///< Of the kept samples, to be written now.
};

/// One rank's part in one task. The ranks of a team make the same calls.
class Worker {
 public:
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  virtual ~Worker() = default;

  /// Works until its team is done, or has reached a place to pause after the deadline.
  virtual WorkDone advance(double deadline) = 0;
  [[nodiscard]] virtual bool is_busy() const = 0;
  /// All that this rank has measured since the worker was made.
  [[nodiscard]] virtual Sums sums() const = 0;
  [[nodiscard]] virtual Traffic traffic() const { return {}; }

  /// For a checkpoint: the team's leader returns what the team has left to do, and the others
  /// nothing. `exports` gets this rank's part of the arrays.
  virtual WorkLeft work_left(std::vector<Export>& exports) = 0;

 protected:
  /// Takes this team's share of what is left, in bundles of the given size, a power of two.
  Worker(const Assignment& assignment, const WorkLeft& all, int bundle_size);

  [[nodiscard]] const Assignment& job() const { return assignment_; }
  /// The fraction of the task that is done by relaxing so many sites, each in one cycle.
  [[nodiscard]] double share_of_task(double sites) const;
  /// Whether the share has work from a checkpoint that is yet to be taken up.
  [[nodiscard]] bool has_work_to_resume() const { return !share_.in_progress.empty(); }
  [[nodiscard]] bool has_more() const { return has_work_to_resume() || !share_.waiting.empty(); }
  /// Overwrites `next` with the next bundle of the share. Returns whether it is from a checkpoint.
  bool take_next(WorkInProgress& next);
  /// The part of the share that has not been taken. Its arrays are copied from the last checkpoint.
  WorkLeft untaken(std::vector<Export>& exports) const;

 private:
  Assignment assignment_;
  WorkLeft share_;  // in reverse order
  int bundle_size_;
};

}  // namespace spinjam
