#pragma once

#include <functional>
#include <optional>
#include <string>

#include "spinjam/engines/host.hpp"
#include "spinjam/experiment/run_to_sums.hpp"
#include "spinjam/store/checkpoint.hpp"
#include "spinjam/store/initial_states.hpp"

namespace spinjam::store {

/// What to do about a result or a checkpoint that is already there.
enum class Start { fresh, overwrite, resume };

/// The files of a run, from its lock to its result. Whatever is not const is collective.
class FileHost : public Host {
 public:
  /// Takes the lock and looks at what is there, but changes nothing. Throws SharedInputError.
  FileHost(const Team& team, const Config& config, Part part, const std::string& path, Start start);

  /// There is nothing left to resume.
  [[nodiscard]] bool is_finished() const { return is_finished_; }
  [[nodiscard]] const OutputNames& names() const { return names_; }
  /// On the leader. As the checkpoint had it, or blank.
  [[nodiscard]] const History& history() const { return checkpoint_.history; }
  /// On the leader, as InitialStates::notes.
  [[nodiscard]] std::string notes() const { return initial_ ? initial_->notes() : ""; }

  /// Makes the partial file, or takes it up. The leader gets the state to go on from.
  Words begin();
  /// For a run that has stopped with a checkpoint.
  void rest() const { partial_->rest(); }
  /// Writes the result, and puts it in place. The leader has the sums, and attributes for `/run`.
  /// That takes a while for a large sweep, so if `is_warned` on any rank it may save a checkpoint
  /// instead. Then it returns false.
  [[nodiscard]] bool finish(const TaskSums& sums, Tree result,
                            const std::function<bool()>& is_warned);

  void report(const Progress& progress) override;
  void write(std::span<const Patch> patches) override;
  void save(const Words& state, std::span<const Array> arrays, const PatchSource& next) override;
  void read_saved(Patch& patch) override { saved_.read(patch); }
  void read_initial(std::size_t task, Configurations& lines) override {
    initial_->read(tasks_[task].point, lines);
  }
  Words earlier_legs(std::size_t task) override {
    return initial_ ? initial_->legs(tasks_[task].point) : Words{};
  }

 private:
  void look_for_earlier_work();
  void take_up(Checkpoint found);
  void check_samples_so_far() const;
  [[nodiscard]] std::optional<std::string> misfit_of(const Tree& result) const;
  bool write_points(const TaskSums& sums, const std::function<bool()>& is_warned);
  void count_time();

  Team team_;
  OutputNames names_;
  std::vector<Task> tasks_;
  Checkpoint checkpoint_;
  bool is_finished_ = false;
  double counted_until_ = team_.now();
  double noted_at_ = counted_until_;
  std::optional<Output> output_;  // on the leader
  std::optional<InitialStates> initial_;
  std::optional<PartialFile> partial_;
  SavedArrays saved_;
};

}  // namespace spinjam::store
