#include "spinjam/slurm/submission.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <set>
#include <sstream>
#include <system_error>

#include "spinjam/model/error.hpp"
#include "spinjam/store/output.hpp"

namespace spinjam::slurm {
namespace {

namespace fs = std::filesystem;

constexpr const char* record_name = "jobs.txt";
/// Lists the results that were submitted from a folder but lie elsewhere.
constexpr const char* elsewhere_name = ".spinjam-jobs";

std::vector<std::string> lines_of(const fs::path& path) {
  std::vector<std::string> lines;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  return lines;
}

double progress_of(const fs::path& result) {
  double fraction = 0;
  std::ifstream(store::OutputNames(result).progress) >> fraction;
  return std::clamp(fraction, 0.0, 1.0);
}

/// Why spinjam gave up in a job's last attempt, if it said.
std::string last_error_in(const fs::path& log) {
  constexpr std::string_view prefix = "spinjam: ";
  std::string error;
  for (const std::string& line : lines_of(log)) {
    if (line.starts_with("== Job ")) error.clear();
    if (line.starts_with(prefix)) error = line.substr(prefix.size());
    if (line.starts_with("Stopped at ")) error = "stopped with a checkpoint";
  }
  return error;
}

}  // namespace

std::string_view name_of(State state) {
  constexpr std::array names = {"waiting", "running", "ending", "done", "failed", "unknown"};
  return names.at(static_cast<std::size_t>(state));
}

void replace_text(const fs::path& path, const std::string& text) {
  const fs::path next = path.string() + ".new";
  std::ofstream file(next);
  file << text;
  file.close();
  if (!file) {
    const int cause = errno;
    store::remove_if_present(next);
    throw std::system_error(cause, std::generic_category(), "cannot write " + shown(path));
  }
  fs::rename(next, path);
}

std::string shown(const fs::path& path) {
  const fs::path relative = path.lexically_relative(fs::current_path());
  return relative.empty() || *relative.begin() == ".." ? path : relative;
}

Submission::Submission(const fs::path& result)
    : result_(fs::weakly_canonical(fs::absolute(result).parent_path()) / result.filename()),
      folder_(result_.string() + ".job") {
  read_record();
}

std::vector<fs::path> Submission::known_here() {
  std::set<fs::path> results;
  for (const std::string& line : lines_of(elsewhere_name)) results.insert(line);
  for (const fs::path& entry : fs::directory_iterator(fs::current_path())) {
    if (entry.extension() == ".job") results.insert(fs::path(entry).replace_extension());
  }
  std::erase_if(results, [](const fs::path& result) {
    std::error_code ignored;
    return !fs::exists(fs::path(result.string() + ".job") / record_name, ignored);
  });
  return {results.begin(), results.end()};
}

std::vector<fs::path> Submission::files_of_submit() const {
  return {folder_ / record_name, frozen_config(), run_script(), merge_script()};
}

std::string Submission::name_of_part(int part) const {
  return is_array() ? fmt::format("part-{}", part) : "run";
}

fs::path Submission::result_of(const std::string& task) const {
  return task.starts_with("part-") ? folder_ / (task + ".h5") : result_;
}

std::vector<SubmittedJob> Submission::tasks_on_disk() const {
  std::vector<SubmittedJob> tasks;
  for (int part = 1; part <= parts_; ++part) tasks.push_back({name_of_part(part)});
  if (is_array()) tasks.push_back({"merge"});
  const bool all_done = exists() && fs::exists(result_);
  for (SubmittedJob& task : tasks) {
    const bool done = all_done || (exists() && fs::exists(result_of(task.name)));
    task.state = done ? State::done : State::unknown;
    task.progress = done ? 1 : progress_of(result_of(task.name));
    if (jobs_.contains(task.name)) task.job = jobs_.at(task.name);
  }
  return tasks;
}

std::vector<SubmittedJob> Submission::tasks() const {
  std::vector<SubmittedJob> earlier = tasks_on_disk();
  std::set<JobId> open;
  for (const SubmittedJob& task : earlier) {
    if (task.state != State::done && task.job && task.job->is_confirmed()) open.insert(*task.job);
  }
  auto queue = look_up(open);
  find_unconfirmed(earlier, queue);
  // Files are read again after the queue, or a job that ended in between would seem to have failed.
  std::vector<SubmittedJob> tasks = tasks_on_disk();
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    SubmittedJob& task = tasks[i];
    task.job = earlier[i].job;
    if (task.state == State::done) continue;
    const auto found = task.job ? queue.find(*task.job) : queue.end();
    // Job numbers come round again, so the job must also be one of our scripts.
    const bool is_ours = found != queue.end() && found->second.script.parent_path() == folder_;
    judge(task, is_ours ? &found->second : nullptr);
  }
  return tasks;
}

/// Finds the live job that runs the script of each unconfirmed task, and adds it to `queue`.
void Submission::find_unconfirmed(std::vector<SubmittedJob>& tasks,
                                  std::map<JobId, Job>& queue) const {
  std::map<std::string, SubmittedJob*> sought;
  std::set<std::string> clusters;
  for (SubmittedJob& task : tasks) {
    if (task.state == State::done || !task.job || task.job->is_confirmed()) continue;
    sought[task.name] = &task;
    clusters.insert(task.job->cluster);
  }
  for (const std::string& cluster : clusters) {
    for (const auto& [id, job] : own_jobs(cluster)) {
      const bool is_merge = job.script == merge_script();
      if (!is_merge && job.script != run_script()) continue;
      // A merge that is ending is the one that was cancelled to make way for the new one.
      if (job.has_ended() || (is_merge && job.is_ending())) continue;
      const auto task =
          sought.find(is_merge     ? "merge"
                      : is_array() ? "part-" + id.number.substr(id.number.find('_') + 1)
                                   : "run");
      if (task == sought.end()) continue;
      task->second->job = id;
      queue[id] = job;
    }
  }
}

void Submission::judge(SubmittedJob& task, const Job* job) const {
  if (job != nullptr && !job->has_ended()) {
    task.state = job->is_running()  ? State::running
                 : job->is_ending() ? State::ending
                                    : State::waiting;
    task.note = job->state == "SUSPENDED" ? "suspended" : job->where;
    return;
  }
  task.state = State::failed;
  const fs::path log = folder_ / (task.name + ".log");
  task.note = job != nullptr             ? job->state
              : !task.job                ? "never submitted"
              : task.job->is_confirmed() ? "ended"
                                         : "not in the queue";
  if (task.note == "COMPLETED") task.note = "its result is missing";
  if (job == nullptr || job->state == "FAILED") {
    if (const std::string error = last_error_in(log); !error.empty()) task.note = error;
  }
  if (fs::exists(log)) task.note += "; see " + shown(log);
}

void Submission::start_afresh(int parts) {
  parts_ = parts;
  jobs_.clear();
}

void Submission::delete_earlier_work() const {
  const store::Output output(result_);  // Refuses while some run is writing it.
  // The record goes first: if this is interrupted, no old part passes for one of the new config.
  for (const fs::path& file : files_of_submit()) fs::remove(file);
  output.clear();
  fs::remove(output.names().result);
  for (const fs::path& entry : fs::directory_iterator(folder_)) {
    const std::string name = entry.filename();
    if (name.starts_with("part-") || name.starts_with("run.") || name == "merge.log")
      fs::remove(entry);
  }
}

void Submission::read_record() {
  const fs::path path = folder_ / record_name;
  for (const std::string& line : lines_of(path)) {
    std::istringstream words(line);
    std::string name;
    JobId id;
    words >> name;
    const bool is_sound = name == "parts" ? words >> parts_ && parts_ > 0 : !!(words >> id.number);
    if (!is_sound) {
      throw InputError(shown(path),
                       "this record is damaged; cancel its jobs, delete it, and "
                       "submit again with --overwrite");
    }
    words >> id.cluster;
    if (name != "parts") jobs_[name] = id;
  }
}

void Submission::record(const std::vector<std::string>& tasks, const JobId& job) {
  constexpr std::string_view part = "part-";
  for (const std::string& name : tasks) {
    jobs_[name] = job;
    if (job.is_confirmed() && name.starts_with(part))
      jobs_[name].number += "_" + name.substr(part.size());
  }
  std::string text = fmt::format("parts {}\n", parts_);
  for (const auto& [name, id] : jobs_) {
    text += fmt::format("{} {}{}{}\n", name, id.number, id.cluster.empty() ? "" : " ", id.cluster);
  }
  replace_text(folder_ / record_name, text);
}

/// Only a convenience, so a folder that cannot be written is no error.
void Submission::note_in_current_folder() const {
  if (result_.parent_path() == fs::current_path()) return;
  const std::vector<std::string> known = lines_of(elsewhere_name);
  if (std::ranges::find(known, result_.string()) != known.end()) return;
  std::ofstream(elsewhere_name, std::ios::app) << result_.string() << '\n';
}

}  // namespace spinjam::slurm
