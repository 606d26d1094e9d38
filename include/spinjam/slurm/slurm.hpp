#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

/// Calls to Slurm's commands.
namespace spinjam::slurm {

/// The text as one word of a shell command, whatever it contains.
std::string shell_word(std::string_view text);

struct JobId {
  /// The number of a job that was given to sbatch, and may or may not have reached the queue.
  static constexpr const char* unconfirmed = "?";

  std::string number;   ///< "12", or "12_3" for a task of an array.
  std::string cluster;  ///< Empty, unless the job was sent to another with `--clusters`.

  [[nodiscard]] bool is_confirmed() const { return number != unconfirmed; }
  /// The array of a task, or else the job itself.
  [[nodiscard]] JobId whole() const { return {number.substr(0, number.find('_')), cluster}; }
  auto operator<=>(const JobId&) const = default;
};

/// A job as squeue sees it.
struct Job {
  std::string state;  ///< Such as "PENDING" or "TIMEOUT".
  std::string where;  ///< Its nodes, or in brackets the reason why it waits.
  std::filesystem::path script;

  /// For a moment, Slurm shows what it is doing to a job in place of RUNNING.
  [[nodiscard]] bool is_running() const;
  [[nodiscard]] bool is_ending() const;
  [[nodiscard]] bool has_ended() const;
};

/// Those of the jobs that Slurm remembers: it forgets a job some minutes after its end.
/// Throws std::runtime_error if Slurm does not answer.
std::map<JobId, Job> look_up(const std::set<JobId>& ids);
/// All of this user's jobs that Slurm remembers, on these clusters or by default. Throws likewise.
std::map<JobId, Job> own_jobs(const std::string& clusters);

/// What came of a call to sbatch.
struct SbatchAnswer {
  enum class Outcome {
    accepted,
    refused,
    no_contact,  ///< The job never reached Slurm.
    unclear,     ///< It may be in the queue: sbatch timed out, or named no single job.
  };
  Outcome outcome = Outcome::unclear;
  JobId id = {};             ///< If accepted.
  std::string text = {};     ///< What sbatch printed, but for the job's number.
  bool was_cut_off = false;  ///< Its exchange with Slurm broke down.
};

/// Submits a script. Its #SBATCH lines, and then `options`, override any SBATCH_ variables.
SbatchAnswer sbatch(const std::filesystem::path& script, const std::vector<std::string>& options);
void cancel(const JobId& id);

/// The fewest nodes that a job may ask for in one of these partitions ("a,b"), or in the default
/// one. It is 1 if Slurm does not say.
int fewest_nodes(const std::string& partitions, const std::string& clusters);

}  // namespace spinjam::slurm
