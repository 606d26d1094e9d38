#include "spinjam/slurm/slurm.hpp"

#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <initializer_list>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include "environment.hpp"
#include "sbatch_options.hpp"

namespace spinjam::slurm {
namespace {

constexpr int command_not_found = 127;
constexpr const char* digits = "0123456789";

/// A finished command.
struct Reply {
  int exit_code = 0;
  std::string text;  ///< stdout and stderr together.

  [[nodiscard]] bool says(std::initializer_list<std::string_view> phrases) const {
    return std::ranges::any_of(
        phrases, [&](std::string_view phrase) { return text.find(phrase) != std::string::npos; });
  }
  /// Whether the exchange with Slurm's controller broke down, whatever the exit code.
  [[nodiscard]] bool was_cut_off() const {
    constexpr int exit_code_of_timeout = 124;
    return exit_code == exit_code_of_timeout || exit_code > 128 ||
           says({"timed out", "Timed out", "Unable to contact", "Zero Bytes", "Unexpected message",
                 "Unexpected missing socket", "Connection reset", "Transport endpoint"});
  }
};

Reply call(std::vector<std::string> words, const std::string& clusters = {}) {
  if (!clusters.empty()) words.push_back("--clusters=" + clusters);
  std::string command = unset_inherited() + ";";
  for (const std::string& word : words) command.append(" ").append(shell_word(word));
  FILE* pipe = popen((command + " 2>&1 </dev/null").c_str(), "r");
  if (pipe == nullptr) throw std::system_error(errno, std::generic_category(), words.front());

  Reply reply;
  for (int c = 0; (c = std::fgetc(pipe)) != EOF;) reply.text += static_cast<char>(c);
  const int status = pclose(pipe);
  reply.exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  while (reply.text.ends_with('\n')) reply.text.pop_back();
  return reply;
}

std::string failure_of(std::string_view program, const Reply& reply) {
  return reply.exit_code == command_not_found
             ? fmt::format("{} is not on the PATH; use a login node of a Slurm cluster", program)
             : fmt::format("{} failed:\n{}", program, reply.text);
}

/// Adds the jobs that `selection` picks, and of an array each task.
void read_queue(const std::vector<std::string>& selection, const std::string& clusters,
                std::map<JobId, Job>& jobs) {
  // With --noheader, squeue would not say which cluster a row is from.
  std::vector<std::string> words = {"squeue", "--array", "--states=all", "--format=%i|%T|%R|%o"};
  words.insert(words.end(), selection.begin(), selection.end());
  const Reply reply = call(words, clusters);

  constexpr std::string_view heading = "CLUSTER: ";
  std::string cluster = clusters;
  Reply remarks = {reply.exit_code, ""};
  bool has_rows = false;
  std::istringstream lines(reply.text);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream fields(line);
    std::string number;
    std::string script;
    Job job;
    if (std::getline(fields, number, '|') && std::getline(fields, job.state, '|') &&
        std::getline(fields, job.where, '|') && std::getline(fields, script)) {
      if (number == "JOBID") continue;
      job.script = script;
      jobs[{number, cluster}] = job;
      has_rows = true;
    } else if (line.starts_with(heading)) {
      if (!clusters.empty()) cluster = line.substr(heading.size());
    } else {
      remarks.text += line + "\n";
    }
  }
  if (!remarks.was_cut_off() && remarks.says({"Invalid job id specified"})) return;
  // squeue may exit with 0 after an error. Its silence about a job then proves nothing.
  if (reply.exit_code != 0 || remarks.was_cut_off() || (!has_rows && remarks.says({"error"}))) {
    throw std::runtime_error(failure_of("squeue", reply));
  }
}

/// A line without a terminal's colour codes, and without spaces at its ends.
std::string plain_text(std::string line) {
  for (std::size_t at = 0; (at = line.find("\033[", at)) != std::string::npos;) {
    line.erase(at, std::min(line.find('m', at), line.size()) + 1 - at);
  }
  line.erase(line.find_last_not_of(" \t\r") + 1);
  return line.erase(0, line.find_first_not_of(" \t"));
}

/// From "Submitted batch job 412", perhaps "on cluster NAME": what sbatch says without --parsable.
std::optional<JobId> announced_job(const std::string& line) {
  constexpr std::string_view phrase = "Submitted batch job ";
  const std::size_t at = line.find(phrase);
  if (at == std::string::npos) return std::nullopt;
  std::istringstream words(line.substr(at + phrase.size()));
  std::array<std::string, 4> word;
  words >> word[0] >> word[1] >> word[2] >> word[3];
  const std::string number = word[0].substr(0, word[0].find_first_not_of(digits));
  if (number.empty()) return std::nullopt;
  return JobId{number, word[2] == "cluster" ? word[3] : ""};
}

/// From "412" or "412;CLUSTER".
std::optional<JobId> bare_job(const std::string& line) {
  const std::string number = line.substr(0, line.find(';'));
  if (number.empty() || number.find_first_not_of(digits) != std::string::npos ||
      line.find(' ') != std::string::npos) {
    return std::nullopt;
  }
  return JobId{number, line.substr(std::min(line.size(), number.size() + 1))};
}

/// A site's wrapper may drop --parsable, and print notices of its own, with numbers in them.
SbatchAnswer answer_of(const Reply& reply) {
  using enum SbatchAnswer::Outcome;
  std::set<JobId> announced;
  std::set<JobId> bare;
  std::string notices;
  std::istringstream lines(reply.text);
  for (std::string line; std::getline(lines, line);) {
    if (const auto id = announced_job(plain_text(line))) {
      announced.insert(*id);
    } else if (const auto number = bare_job(plain_text(line))) {
      bare.insert(*number);
    } else {
      notices += line + "\n";
    }
  }
  if (announced.size() == 1) return {accepted, *announced.begin(), notices};
  if (reply.exit_code == 0 && announced.empty() && bare.size() == 1 && !reply.was_cut_off()) {
    return {accepted, *bare.begin(), notices};
  }
  if (reply.exit_code == command_not_found || reply.says({"(connect failure)"})) {
    return {no_contact, {}, failure_of("sbatch", reply)};
  }
  return {reply.exit_code == 0 || reply.was_cut_off() ? unclear : refused,
          {},
          reply.text,
          reply.was_cut_off()};
}

}  // namespace

std::string shell_word(std::string_view text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_-+=/.,:@").find(c) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string(R"('\'')") : std::string(1, c);
  return word + "'";
}

bool Job::is_running() const {
  return state == "RUNNING" || state == "SIGNALING" || state == "RESIZING";
}

bool Job::is_ending() const { return state == "COMPLETING" || state == "STAGE_OUT"; }

bool Job::has_ended() const {
  constexpr std::array endings = {"BOOT_FAIL", "CANCELLED",     "COMPLETED", "DEADLINE", "FAILED",
                                  "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"};
  return std::ranges::find(endings, state) != endings.end();
}

std::map<JobId, Job> look_up(const std::set<JobId>& ids) {
  std::set<JobId> whole_jobs;
  for (const JobId& id : ids) whole_jobs.insert(id.whole());
  std::map<JobId, Job> jobs;
  for (const JobId& id : whole_jobs) read_queue({"--jobs=" + id.number}, id.cluster, jobs);
  return jobs;
}

std::map<JobId, Job> own_jobs(const std::string& clusters) {
  std::map<JobId, Job> jobs;
  read_queue({"--all", fmt::format("--user={}", getuid())}, clusters, jobs);
  return jobs;
}

SbatchAnswer sbatch(const std::filesystem::path& script, const std::vector<std::string>& options) {
  std::ostringstream text;
  text << std::ifstream(script).rdbuf();
  // Variables override a script's lines, and the command line overrides variables.
  const SbatchOptions own(text.str());
  const std::string clusters = own.clusters();
  std::vector<std::string> words = own.words();
  words.insert(words.begin(), {"sbatch", "--parsable"});
  if (!clusters.empty()) words.push_back("--clusters=" + clusters);
  words.insert(words.end(), options.begin(), options.end());
  words.push_back(script);
  SbatchAnswer answer = answer_of(call(words));
  if (answer.outcome == SbatchAnswer::Outcome::accepted && answer.id.cluster.empty()) {
    // A wrapper has dropped the cluster's name. Among several, a number alone names no job.
    answer.id.cluster = clusters;
    if (clusters == "all" || clusters.find(',') != std::string::npos) {
      answer.outcome = SbatchAnswer::Outcome::unclear;
    }
  }
  return answer;
}

void cancel(const JobId& id) {
  const Reply reply = call({"scancel", "--quiet", id.number}, id.cluster);
  if (reply.exit_code != 0 || reply.was_cut_off()) {
    throw std::runtime_error(failure_of("scancel", reply));
  }
}

int fewest_nodes(const std::string& partitions, const std::string& clusters) {
  std::vector<std::string> words = {"scontrol", "show", "partition"};
  // A hidden partition is shown only if it is named.
  if (!partitions.empty() && partitions.find(',') == std::string::npos) words.push_back(partitions);
  std::istringstream settings(call(words, clusters).text);
  std::optional<int> fewest;
  bool is_wanted = false;
  for (std::string setting; settings >> setting;) {
    const std::string value = setting.substr(setting.find('=') + 1);
    if (setting.starts_with("PartitionName=")) {
      is_wanted = ("," + partitions + ",").find("," + value + ",") != std::string::npos;
    }
    if (setting == "Default=YES" && partitions.empty()) is_wanted = true;
    if (setting.starts_with("MinNodes=") && is_wanted) {
      const int nodes = std::atoi(value.c_str());
      fewest = std::min(fewest.value_or(nodes), nodes);
    }
  }
  return std::max(fewest.value_or(1), 1);
}

}  // namespace spinjam::slurm
