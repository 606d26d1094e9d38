#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "budget.hpp"
#include "ranks.hpp"
#include "request.hpp"
#include "spinjam/cli/verbs.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/report/quantities.hpp"
#include "spinjam/slurm/submission.hpp"
#include "spinjam/slurm/submit_jobs.hpp"
#include "spinjam/store/initial_states.hpp"
#include "spinjam/store/output.hpp"

namespace spinjam::cli {

using namespace report;
using namespace slurm;

namespace {

namespace fs = std::filesystem;

/// A flag that sets the config key `slurm.KEY`.
struct SlurmFlag {
  const char* key;
  const char* names;
  const char* placeholder;
  const char* help;
  std::string value = {};
};

std::string yaml_text(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) quoted.append(c == '\'' ? 2 : 1, c);
  return quoted + "'";
}

/// How many ranks each job will have, as far as the config tells.
int ranks_of(const Config& config) {
  const SlurmSettings& slurm = config.slurm;
  if (slurm.tasks > 0) return slurm.tasks;
  const bool is_in_options = std::ranges::any_of(slurm.options, [](const std::string& option) {
    return option.starts_with("--ntasks") || option.starts_with("-n");
  });
  return std::max({slurm.nodes, is_in_options ? config.slabs : 0, 1});
}

class Submit final : public Verb {
 public:
  [[nodiscard]] std::string name() const override { return "submit"; }
  [[nodiscard]] std::string summary() const override {
    return "Run a config as a Slurm job, or as a job array and its merge";
  }
  [[nodiscard]] std::string details() const override {
    return "Flags override the config's `slurm` section. Scripts, logs and parts go to the folder\n"
           "RESULT.job. A job near its time limit writes a checkpoint and requeues itself.\n"
           "Submitting again runs only what is unfinished. `spinjam status` shows the progress.";
  }

  std::vector<Argument> arguments() override {
    std::vector<Argument> all = request_.arguments();
    std::erase_if(all, [](const Argument& argument) { return argument.names == "--part"; });
    for (SlurmFlag& flag : flags_) {
      all.push_back({flag.names, &flag.value, flag.help, flag.placeholder});
    }
    all.insert(all.end(),
               {{"--module", &modules_, "Also load this environment module", "NAME"},
                {"--option", &options_, "Also give sbatch this: --option=--mem=4G", "OPTION"},
                {"--overwrite", &overwrite_, "Delete earlier work on this result and start again"},
                {"--dry-run", &dry_run_, "Print the scripts; write and submit nothing"}});
    return all;
  }

  ExitCode run() override {
    SoloTransport transport;
    const Team team(transport);
    load_with_flags(team);
    const Config config = configured();
    check_before_queueing(config, team);
    // Also without --dry-run: nothing is written until the scripts are known to be sound.
    const std::string scripts = scripts_of(config);
    tell(request_.notes());
    if (dry_run_) {
      fmt::print("{}", scripts);
    } else {
      submit(config, overwrite_);
    }
    return done;
  }

 private:
  /// Flags pass through the config's own checks, but are blamed under their own names.
  void load_with_flags(const Team& team) {
    for (const SlurmFlag& flag : flags_) {
      if (flag.value.empty()) continue;
      request_.set(fmt::format("slurm.{}={}", flag.key, yaml_text(flag.value)));
    }
    try {
      request_.load(team);
    } catch (const InputError& error) {
      const std::string_view message = error.what();
      for (const SlurmFlag& flag : flags_) {
        const std::string place = fmt::format("--set slurm.{}", flag.key);
        if (flag.value.empty() || !message.starts_with(place)) continue;
        throw InputError(fmt::format("--{}{}", flag.key, message.substr(place.size())));
      }
      throw;
    }
  }

  [[nodiscard]] Config configured() const {
    Config config = request_.config();
    SlurmSettings& slurm = config.slurm;
    slurm.modules.insert(slurm.modules.end(), modules_.begin(), modules_.end());
    slurm.options.insert(slurm.options.end(), options_.begin(), options_.end());
    store::check_writable(store::OutputNames(request_.output()));
    config.output = Submission(request_.output()).result();
    return config;
  }

  /// Refuses now what a job would refuse after its wait in the queue. Memory is left to the job,
  /// since the login node's says nothing about it.
  void check_before_queueing(const Config& config, const Team& team) const {
    if (static_cast<std::uint64_t>(config.slurm.array) > most_parts(config)) {
      throw InputError(
          "slurm.array",
          fmt::format("the points and samples of this config fill at most {}; ask for "
                      "fewer, or share one chain among more tasks",
                      count_text(static_cast<std::int64_t>(most_parts(config)), "part")));
    }
    const Budget budget(request_, ranks_of(config));
    // Work that is under way already takes up some of the room that it needs.
    if (!Submission(config.output).exists()) check_disk(request_, budget);

    const std::string& initial = config.points.front().initial.file;
    if (initial.empty()) return;
    tell(store::InitialStates(team, config).notes());
    if (std::error_code ignored; fs::equivalent(initial, config.output, ignored)) {
      throw InputError(request_.output(), "holds the initial states; choose another name with -o");
    }
  }

  Request request_;
  std::array<SlurmFlag, 8> flags_ = {{
      {"nodes", "-N,--nodes", "N", "Nodes of each job"},
      {"tasks", "-n,--tasks,--ntasks", "N", "MPI ranks of each job"},
      {"time", "-t,--time", "DURATION", "Time limit of each job: 90m, 12h, 1-00:00:00"},
      {"partition", "-p,--partition", "NAME", "The partition"},
      {"account", "-A,--account", "NAME", "The account to charge"},
      {"name", "-J,--name,--job-name", "NAME", "The job's name (default: the result's)"},
      {"launcher", "--launcher", "COMMAND", "Starts the ranks: 'srun --mpi=pmix', mpirun"},
      {"array", "--array", "N[%M]",
       "Split the work into N parts, at most M running at once, then merge"},
  }};
  std::vector<std::string> modules_;
  std::vector<std::string> options_;
  bool overwrite_ = false;
  bool dry_run_ = false;
};

}  // namespace

std::unique_ptr<Verb> submit_verb() { return std::make_unique<Submit>(); }

}  // namespace spinjam::cli
