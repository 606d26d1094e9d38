#include "spinjam/slurm/submit_jobs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <filesystem>
#include <numeric>
#include <stdexcept>
#include <thread>
#include <utility>

#include "batch_script.hpp"
#include "job_folder.hpp"
#include "sbatch_options.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/slurm/submission.hpp"
#include "spinjam/store/output.hpp"

namespace spinjam::slurm {
namespace {

namespace fs = std::filesystem;
using Outcome = SbatchAnswer::Outcome;

int parts_of(const Config& config) { return std::max(config.slurm.array, 1); }

std::vector<int> all_parts(const Submission& submission) {
  std::vector<int> parts(submission.parts());
  std::iota(parts.begin(), parts.end(), 1);
  return parts;
}

/// A job that was just cancelled is neither queued nor gone. It is soon one or the other.
std::vector<SubmittedJob> current_tasks(const Submission& submission) {
  constexpr int patience = 60;  // Seconds. Slurm's KillWait is 30 by default.
  std::vector<SubmittedJob> tasks = submission.tasks();
  for (int waited = 0; std::ranges::count(tasks, State::ending, &SubmittedJob::state) > 0;
       ++waited) {
    if (waited == 0) fmt::print(stderr, "Waiting for a job that is ending\n");
    if (waited == patience) throw std::runtime_error("the job is still ending; try again later");
    std::this_thread::sleep_for(std::chrono::seconds(1));
    tasks = submission.tasks();
  }
  return tasks;
}

/// Parts of two different configs, or of two ways to split one, must never meet in a merge.
void require_same_work(const Config& config, const Config& frozen, const Submission& submission) {
  auto difference = first_difference(frozen, config);
  if (!difference && parts_of(config) != submission.parts()) {
    difference = fmt::format("slurm.array: {} versus {}", submission.parts(), config.slurm.array);
  }
  if (difference) {
    throw InputError(shown(submission.result()),
                     fmt::format("was submitted before with another config ({}); choose another "
                                 "name with -o, or start again with --overwrite",
                                 *difference));
  }
}

/// Throws if Slurm has certainly not accepted the job.
void require_no_refusal(const Submission& submission, const SbatchAnswer& answer) {
  if (answer.outcome == Outcome::no_contact) throw std::runtime_error(answer.text);
  if (answer.outcome != Outcome::refused) return;
  throw InputError(shown(submission.result()),
                   "Slurm refused the job; change the flags or the config's `slurm` section. It "
                   "said:\n" +
                       answer.text);
}

/// The job that Slurm shows for any of these tasks, if it answers.
std::optional<JobId> job_in_queue(const Submission& submission,
                                  const std::vector<std::string>& names) {
  const std::set<std::string> wanted(names.begin(), names.end());
  try {
    for (const SubmittedJob& task : submission.tasks()) {
      if (task.is_queued() && wanted.contains(task.name)) return task.job->whole();
    }
  } catch (const std::runtime_error&) {
    // The caller knows no more than before.
  }
  return std::nullopt;
}

/// Writes a script, submits it for these tasks, and records its job.
JobId queue_script(Submission& submission, JobFolder& folder, const fs::path& path,
                   const std::string& script, const std::vector<std::string>& tasks,
                   const std::vector<std::string>& options = {}) {
  replace_text(path, script);
  // The record comes first: if sbatch or this process dies, the job may still be queued.
  submission.record(tasks, {JobId::unconfirmed, SbatchOptions(script).clusters()});
  const SbatchAnswer answer = sbatch(path, options);
  std::optional<JobId> id;
  if (answer.outcome == Outcome::accepted) {
    id = answer.id;
    std::fputs(answer.text.c_str(), stderr);
  } else if (answer.outcome != Outcome::no_contact) {
    id = job_in_queue(submission, tasks);
  }
  if (!id) require_no_refusal(submission, answer);
  folder.keep_changes();
  submission.note_in_current_folder();
  // A controller that was too busy to answer may be late with the job, too.
  for (int looks_left = 2; !id && looks_left > 0; --looks_left) {
    std::this_thread::sleep_for(std::chrono::seconds(1));
    id = job_in_queue(submission, tasks);
  }
  if (!id) {
    throw std::runtime_error(
        "sbatch named no job, and squeue shows none yet. Give the same command again in a while: "
        "it looks for the job in the queue before it submits another. sbatch said:\n" +
        answer.text);
  }
  submission.record(tasks, *id);
  folder.keep_changes();
  return *id;
}

/// Slurm accepts a job that is too small for its partition, and leaves it waiting for ever. Only a
/// warning, since a site can exempt some users from that limit.
void warn_if_too_small(const SlurmSettings& slurm, const std::string& script, const JobId& job) {
  if (slurm.nodes == 0) return;  // Slurm then gives the job as many as the partition demands.
  const int fewest = fewest_nodes(SbatchOptions(script).partitions(), job.cluster);
  if (slurm.nodes >= fewest) return;
  fmt::print(stderr,
             "Warning: this partition starts no job of fewer than {0} nodes (MinNodes); scancel "
             "the job, and submit again with --nodes {0} and at least as many tasks.\n",
             fewest);
}

JobId queue_parts(const Config& config, Submission& submission, JobFolder& folder,
                  const std::vector<int>& parts) {
  std::vector<std::string> tasks;
  tasks.reserve(parts.size());
  for (const int part : parts) tasks.push_back(submission.name_of_part(part));
  const std::string script = run_script(config, submission, parts);
  JobId id = queue_script(submission, folder, submission.run_script(), script, tasks);
  warn_if_too_small(config.slurm, script, id);
  fmt::print("Submitted job {}{}\n", id.number,
             submission.is_array()
                 ? fmt::format(": {} of {} parts", parts.size(), submission.parts())
                 : "");
  return id;
}

/// The merge follows these arrays however they end: a job that waited for success could wait for
/// ever.
void queue_merge(const Config& config, Submission& submission, JobFolder& folder,
                 const std::set<std::string>& arrays) {
  std::vector<std::string> options;
  if (!arrays.empty()) options.emplace_back("--dependency=afterany");
  for (const std::string& array : arrays) options.front().append(":").append(array);
  const JobId id = queue_script(submission, folder, submission.merge_script(),
                                merge_script(config, submission), {"merge"}, options);
  fmt::print("Submitted job {}: the merge\n", id.number);
}

/// Sends all further jobs to the cluster of this one. A job can wait only for those of its own
/// cluster: on another, the merge would start at once.
void stay_with(const JobId& job, Config& config, const Submission& submission) {
  const std::string wanted = SbatchOptions(run_script(config, submission, {1})).clusters();
  if (wanted == job.cluster) return;
  if (job.cluster.empty()) {
    throw InputError(shown(submission.result()),
                     fmt::format("job {} was queued without --clusters, and the merge must wait "
                                 "for it; submit without --clusters={} or SLURM_CLUSTERS, or "
                                 "cancel that job",
                                 job.number, wanted));
  }
  config.slurm.options.push_back("--clusters=" + job.cluster);
}

/// Queues the parts that are neither done nor in the queue, and then a new merge.
void queue(Config config, Submission& submission, JobFolder& folder,
           const std::vector<SubmittedJob>& tasks) {
  replace_text(submission.frozen_config(), resolved_yaml(config));
  std::vector<int> parts;
  std::set<std::string> arrays;
  for (int part = 1; part <= submission.parts(); ++part) {
    const SubmittedJob& task = tasks[part - 1];
    if (task.state == State::failed) parts.push_back(part);
    if (task.is_queued() && arrays.insert(task.job->whole().number).second) {
      stay_with(*task.job, config, submission);
    }
  }
  // A waiting merge goes first. If it stayed after a failure here, it would pass for the new one.
  if (submission.is_array() && tasks.back().is_queued()) cancel(*tasks.back().job);
  if (!parts.empty()) {
    const JobId job = queue_parts(config, submission, folder, parts);
    arrays.insert(job.number);
    stay_with(job, config, submission);
  }
  if (submission.is_array()) queue_merge(config, submission, folder, arrays);
  fmt::print("The result will be {}; follow it with `spinjam status`\n",
             shown(submission.result()));
}

/// A single job can go on from the checkpoint of a run by hand, but a merge could not.
void require_vacant(const Config& config) {
  const store::OutputNames names(config.output);
  if (fs::exists(names.result)) {
    throw InputError(shown(names.result),
                     "exists; choose another name with -o, or replace it with --overwrite");
  }
  if (parts_of(config) > 1 && fs::exists(names.checkpoint)) {
    throw InputError(shown(names.checkpoint),
                     "an array cannot go on from this; submit one job, or discard it with "
                     "--overwrite");
  }
}

void start(const Config& config, Submission& submission, JobFolder& folder, bool overwrite) {
  if (std::ranges::any_of(current_tasks(submission), &SubmittedJob::is_queued)) {
    throw InputError(shown(submission.result()),
                     "still has jobs in the queue; cancel those that `spinjam status` lists");
  }
  submission.start_afresh(parts_of(config));
  if (overwrite) {
    // A mistyped partition must not cost the old result.
    replace_text(submission.run_script(), run_script(config, submission, all_parts(submission)));
    const SbatchAnswer trial = sbatch(submission.run_script(), {"--test-only"});
    require_no_refusal(submission, trial);
    if (trial.was_cut_off) throw std::runtime_error("sbatch failed:\n" + trial.text);
    submission.delete_earlier_work();
    folder.keep_changes();
  }
  queue(config, submission, folder, submission.tasks());
}

void go_on(Config config, Submission& submission, JobFolder& folder) {
  const Config frozen = load_config(submission.frozen_config());
  if (config.slurm.array == 0 && submission.is_array()) {
    config.slurm.array = submission.parts();
    config.slurm.parts_at_once = frozen.slurm.parts_at_once;
  }
  require_same_work(config, frozen, submission);
  const std::vector<SubmittedJob> tasks = current_tasks(submission);
  if (std::ranges::count(tasks, State::failed, &SubmittedJob::state) == 0) {
    fmt::print("Nothing to submit: {} is {}\n", shown(submission.result()),
               tasks.back().state == State::done
                   ? "done"
                   : "already in the queue. Its jobs keep their settings; to change those, "
                     "scancel the jobs that `spinjam status` lists, and submit again");
    return;
  }
  queue(std::move(config), submission, folder, tasks);
}

}  // namespace

std::string scripts_of(const Config& config) {
  Submission submission(config.output);
  submission.start_afresh(parts_of(config));
  std::string text = run_script(config, submission, all_parts(submission));
  if (submission.is_array()) text.append("\n").append(merge_script(config, submission));
  return text;
}

void submit(const Config& config, bool overwrite) {
  const Submission before(config.output);
  if (!overwrite && !before.exists()) require_vacant(config);
  JobFolder folder(before);
  Submission submission(config.output);  // Another submit may just have added jobs.
  if (overwrite || !submission.exists()) {
    start(config, submission, folder, overwrite);
  } else {
    go_on(config, submission, folder);
  }
}

}  // namespace spinjam::slurm
