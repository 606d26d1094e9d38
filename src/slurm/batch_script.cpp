#include "batch_script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <string_view>

#include "sbatch_options.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/parallel/launch.hpp"

namespace spinjam::slurm {
namespace {

/// The lines of a run's script around the launch. jobs/huge_chain.sbatch is their plain form.
constexpr std::string_view launch_and_requeue = R"(
# Some sites give a job an empty environment, and srun would then pass none on to the ranks.
export SLURM_EXPORT_ENV=ALL SRUN_EXPORT_ENV=ALL
# The shell that submitted the job may have had these, and they would mislead spinjam or Slurm.
unset SPINJAM_ALONE PMI_RANK PMI_SIZE PMI_FD SLURM_PTY_PORT SLURM_STEP_NUM_TASKS
unset SLURM_CLUSTERS "${{!SQUEUE_@}}"

# Slurm warns this shell only, which can pass the signal on only if the run is in the background.
warned=0
trap 'warned=1; kill -USR1 $!' USR1 USR2 TERM HUP XCPU
{launcher} {spinjam} run "$task.yaml" {arguments} &
while kill -0 $! 2>/dev/null; do wait $!; done
wait $!
status=$?

# 75 means "stopped with a checkpoint", and 138 that the warning came before the run had started.
((status == 75 || (status == 138 && warned))) || exit $status
# A cancelled job is in none of these states. A busy Slurm may not answer, so ask for a while.
for pause in 0 1 2 4 8 15 30 30; do
  sleep $pause
  state=$(squeue -h -j "$job" -o %T | tail -n 1)
  if [[ $state =~ ^(RUNNING|SIGNALING|RESIZING|CONFIGURING|STOPPED|SUSPENDED)$ ]]; then
    answer=$(scontrol requeue "$job" 2>&1) && exit $status
    echo "$answer" >&2
    [[ $answer == *disabled* || $answer == *denied* ]] && break
  elif [[ $state =~ ^[A-Z_]+$ ]]; then
    exit $status
  fi
done
echo "Slurm has not requeued the job; submit it again to go on." >&2
exit $status
)";

void require_one_line(std::string_view place, std::string_view text) {
  if (std::ranges::any_of(text, [](unsigned char c) { return std::iscntrl(c) != 0; })) {
    throw InputError(std::string(place),
                     "a batch script cannot hold a line break or other control character here");
  }
}

/// An #SBATCH line, quoted by the rules of sbatch, which are not those of a shell.
std::string directive(std::string_view option, std::string_view value) {
  if (value.empty()) return {};
  require_one_line(option, value);
  if (value.find_first_of(" \"'\\#$`") == std::string_view::npos) {
    return fmt::format("#SBATCH {}={}\n", option, value);
  }
  std::string escaped;
  for (const char c : value) {
    if (c == '"' || c == '\\') escaped += '\\';
    escaped += c;
  }
  return fmt::format("#SBATCH {}=\"{}\"\n", option, escaped);
}

std::string directive(std::string_view option, int count) {
  return count > 0 ? directive(option, std::to_string(count)) : "";
}

/// Slurm counts whole minutes.
std::string slurm_time(double seconds) {
  if (seconds <= 0) return {};
  const auto minutes = static_cast<std::int64_t>(std::ceil(seconds / 60));
  const std::int64_t days = minutes / (std::int64_t{24} * 60);
  return fmt::format("{}{:02}:{:02}:00", days > 0 ? fmt::format("{}-", days) : "",
                     minutes / 60 % 24, minutes % 60);
}

/// The seconds before the limit that are kept for writing a checkpoint.
double margin_of(double limit) { return limit > 0 ? std::min(limit / 10, 300.0) : 120; }

/// Such as "1-3,7".
std::string ranges_of(const std::vector<int>& parts) {
  std::string text;
  for (std::size_t first = 0, last = 0; first < parts.size(); first = ++last) {
    while (last + 1 < parts.size() && parts[last + 1] == parts[last] + 1) ++last;
    text += fmt::format("{}{}", first > 0 ? "," : "", parts[first]);
    if (last > first) text += fmt::format("-{}", parts[last]);
  }
  return text;
}

std::string log_directives(const Submission& submission, std::string_view task_pattern) {
  std::string folder;
  for (const char c : submission.folder().string()) {
    if (c == '\\') {
      throw InputError(
          shown(submission.result()),
          "Slurm cannot write a log to a path with a backslash; choose another with -o");
    }
    folder += c == '%' ? "%%" : std::string(1, c);
  }
  require_one_line("output", folder);
  // Slurm makes no folder for a log, so the script of a dry run keeps the default place.
  if (!std::filesystem::is_directory(submission.folder())) folder.clear();
  return directive("--output",
                   folder.empty() ? "" : fmt::format("{}/{}.log", folder, task_pattern)) +
         directive("--open-mode", "append");
}

std::string further_options(const SlurmSettings& slurm) {
  std::string text;
  for (const std::string& option : slurm.options) {
    require_one_line("slurm.options", option);
    if (!option.starts_with('-')) {
      throw InputError("slurm.options", fmt::format("`{0}` is not an option of sbatch; write it "
                                                    "with its dashes, as in --{0}",
                                                    option));
    }
    if (option.starts_with("--array") || option.starts_with("-a")) {
      throw InputError("slurm.options",
                       "give the number of parts as slurm.array instead, as in 8 or 8%2");
    }
    text += fmt::format("#SBATCH {}\n", option);
  }
  return text;
}

std::string head(const SlurmSettings& slurm, const Submission& submission,
                 std::string_view name_suffix) {
  const std::string name = slurm.name.empty() ? submission.result().stem().string() : slurm.name;
  return "#!/bin/bash\n# Written by `spinjam submit`.\n" +
         directive("--job-name", name + std::string(name_suffix)) +
         directive("--partition", slurm.partition) + directive("--account", slurm.account) +
         directive("--time", slurm_time(slurm.time));
}

/// What both scripts do first. `spinjam status` finds the last attempt in a log by its "== Job".
std::string preamble(const SlurmSettings& slurm, const Submission& submission,
                     std::string_view job) {
  std::string text = fmt::format(
      "\nresult={}\njob={}\necho \"== Job $job starts on $SLURM_JOB_NODELIST, $(date)\"\n",
      shell_word(submission.result().string()), job);
  if (slurm.modules.empty()) return text;
  text += "\ntype module &>/dev/null || source /etc/profile\n";
  for (const std::string& name : slurm.modules) {
    text += fmt::format("module load {} || exit\n", shell_word(name));
  }
  return text;
}

std::string this_program() {
  return shell_word(std::filesystem::read_symlink("/proc/self/exe").string());
}

std::string run_directives(const SlurmSettings& slurm, const Submission& submission,
                           const std::vector<int>& parts) {
  const std::string limit = slurm.parts_at_once > 0 ? fmt::format("%{}", slurm.parts_at_once) : "";
  return head(slurm, submission, "") + directive("--nodes", slurm.nodes) +
         directive("--ntasks", slurm.tasks) +
         directive("--array", submission.is_array() ? ranges_of(parts) + limit : "") +
         directive("--signal", fmt::format("B:USR1@{}", std::ceil(margin_of(slurm.time)))) +
         "#SBATCH --requeue\n" +
         log_directives(submission, submission.is_array() ? "part-%a" : "run") +
         further_options(slurm);
}

std::string run_arguments(const SlurmSettings& slurm, const Submission& submission) {
  std::string text = submission.is_array()
                         ? fmt::format(R"(-o "$task.h5" --part "$SLURM_ARRAY_TASK_ID/{}" --resume)",
                                       submission.parts())
                         : R"(-o "$result" --resume)";
  // Slurm's warning can be lost or come late; the run's own clock cannot.
  if (slurm.time > 0) {
    text += fmt::format(" --time-limit {:.10g}s", slurm.time - margin_of(slurm.time));
  }
  return text;
}

}  // namespace

std::string run_script(const Config& config, const Submission& submission,
                       const std::vector<int>& parts) {
  const SlurmSettings& slurm = config.slurm;
  const bool is_array = submission.is_array();
  require_one_line("slurm.launcher", slurm.launcher);
  // One task of an array has the whole array's number, so only ARRAY_TASK names it alone.
  const char* job = is_array ? "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" : "$SLURM_JOB_ID";
  return run_directives(slurm, submission, parts) + preamble(slurm, submission, job) +
         fmt::format(
             "\ntask=$result.job/{}\nmkdir -p \"$result.job\"\n"
             "cat >\"$task.yaml\" <<'END_OF_CONFIG' || exit\n{}END_OF_CONFIG\n",
             is_array ? "part-$SLURM_ARRAY_TASK_ID" : "run", resolved_yaml(config)) +
         fmt::format(
             launch_and_requeue, fmt::arg("spinjam", this_program()),
             fmt::arg("launcher", slurm.launcher.empty() ? suitable_launcher() : slurm.launcher),
             fmt::arg("arguments", run_arguments(slurm, submission)));
}

std::string merge_script(const Config& config, const Submission& submission) {
  const SlurmSettings& slurm = config.slurm;
  const std::string directives = head(slurm, submission, "-merge") +
                                 log_directives(submission, "merge") + further_options(slurm);
  // The merge needs one core, but a job with fewer nodes than its partition allows never starts.
  const SbatchOptions options(directives);
  const int nodes = fewest_nodes(options.partitions(), options.clusters());
  // A site may hide its partitions' limits. Slurm meets them itself, unless it is given a number.
  const bool names_nodes = nodes > 1 || !options.nodes().empty();
  return directives + directive("--nodes", names_nodes ? nodes : 0) + directive("--ntasks", nodes) +
         preamble(slurm, submission, "$SLURM_JOB_ID") +
         fmt::format("\n{} merge \"$result.job\"/part-{{1..{}}}.h5 -o \"$result\" --alone\n",
                     this_program(), submission.parts());
}

}  // namespace spinjam::slurm
