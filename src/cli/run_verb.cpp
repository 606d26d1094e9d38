#include <fmt/format.h>

#include <array>
#include <cstdlib>
#include <ctime>
#include <limits>
#include <optional>

#include "budget.hpp"
#include "environment.hpp"
#include "progress_display.hpp"
#include "ranks.hpp"
#include "signals.hpp"
#include "spinjam/cli/verbs.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/experiment/run_to_sums.hpp"
#include "spinjam/kernel/instruction_set.hpp"
#include "spinjam/parallel/agreement.hpp"
#include "spinjam/parallel/launch.hpp"
#include "spinjam/report/quantities.hpp"
#include "spinjam/store/file_host.hpp"
#include "spinjam/store/io_hints.hpp"

namespace spinjam::cli {

using namespace report;

namespace {

constexpr double never = std::numeric_limits<double>::infinity();

/// Adds the clock, the signals and the user's screen to the files of a run.
class CommandHost final : public store::FileHost {
 public:
  CommandHost(const Team& team, const Request& request, store::Start start, double deadline)
      : FileHost(team, request.config(), request.part(), request.output(), start),
        team_(team),
        deadline_(deadline),
        interval_(request.config().checkpoint_every > 0 ? request.config().checkpoint_every
                                                        : never) {}

  Order wish() override {
    if (is_warned()) return Order::stop;
    if (!team_.leads()) return Order::go_on;
    if (team_.now() >= deadline_) return Order::stop;
    return team_.now() >= saved_at_ + interval_ ? Order::checkpoint : Order::go_on;
  }
  void report(const Progress& progress) override {
    FileHost::report(progress);
    if (display) display->show(progress, seconds());
  }
  void save(const Words& state, std::span<const Array> arrays, const PatchSource& next) override {
    FileHost::save(state, arrays, next);
    saved_at_ = team_.now();
  }
  [[nodiscard]] double seconds() const { return team_.now() - started_at_; }

  std::optional<ProgressDisplay> display;

 private:
  Team team_;
  double deadline_;
  double interval_;
  double started_at_ = team_.now();
  double saved_at_ = started_at_;
};

std::string time_stamp() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%FT%TZ", gmtime_r(&now, &parts));
  return text.data();
}

/// What `/run` says of this start.
Tree circumstances(const Team& team, const Budget& budget, const RunOutcome& outcome,
                   double seconds) {
  Tree run;
  run.set_attribute("run", "finished", time_stamp());
  run.set_attribute("run", "host", store::host_name());
  run.set_attribute("run", "ranks", std::int64_t{team.size()});
  run.set_attribute("run", "slabs",
                    std::int64_t{std::ranges::max(budget.plans, {}, &Plan::slabs).slabs});
  run.set_attribute("run", "instruction_set", instruction_set());
  run.set_attribute("run", "sites_per_second", outcome.sites / seconds);
  if (const std::string job = variable("SLURM_JOB_ID"); !job.empty()) {
    run.set_attribute("run", "slurm_job", job);
  }
  run.set_attribute("run/protocol", "messages", outcome.traffic.messages);
  run.set_attribute("run/protocol", "rounds", outcome.traffic.rounds);
  run.set_attribute("run/protocol", "waiting_moves", outcome.traffic.waiting_moves);
  return run;
}

class Run final : public Verb {
 public:
  [[nodiscard]] std::string name() const override { return "run"; }
  [[nodiscard]] std::string summary() const override {
    return "Simulate a config: bare, under mpirun or under srun";
  }
  [[nodiscard]] std::string details() const override {
    return "Examples:\n"
           "  mpirun -n 2 spinjam run quench.yaml -o result.h5\n"
           "  spinjam run quench.yaml --set p=0.3 --resume --time-limit 2h\n\n"
           "On SIGTERM, SIGUSR1, SIGHUP and the like it writes a checkpoint and exits with 75.\n"
           "Ctrl-C also writes one, and ends a shell's loop.\n"
           "`spinjam check --help` lists the keys of a config.";
  }
  [[nodiscard]] bool joins_ranks() const override { return true; }

  std::vector<Argument> arguments() override {
    std::vector<Argument> all = request_.arguments();
    all.insert(all.end(),
               {{"--overwrite", &overwrite_, "Replace the result, and discard any checkpoint"},
                {"--resume", &resume_, "Go on from the checkpoint, if any; do nothing if finished"},
                {"--time-limit", &time_limit_, "Stop with a checkpoint after 90s, 10m, 2h, ...",
                 "DURATION"},
                {"--instruction-set", &instruction_set_,
                 "Use only this one, such as AVX2; also SPINJAM_INSTRUCTION_SET", "NAME"},
                {"-q,--quiet", &quiet_, "Print no progress"}});
    // These change no result, and the nodes of a job may have different CPUs.
    for (Argument& argument : all) {
      argument.may_differ_by_rank =
          argument.names == "--instruction-set" || argument.names == "-q,--quiet";
    }
    return all;
  }

  void prepare() override {
    listen_for_warnings();
    started_at_ = SoloTransport().now();
  }

  ExitCode run() override {
    listen_for_warnings();
    const Team team(transport());
    double deadline = never;
    agree(team, [&] {
      deadline = started_at_ + time_limit();
      check_options();
    });
    request_.load(team);
    return simulate(transport(), deadline);
  }

 private:
  [[nodiscard]] double time_limit() const {
    try {
      return time_limit_.empty() ? never : parse_duration(time_limit_);
    } catch (const InputError& error) {
      throw InputError("--time-limit", error.what());
    }
  }

  void check_options() const {
    if (overwrite_ && resume_) {
      throw InputError("--overwrite starts afresh and --resume goes on; give only one");
    }
    store::users_io_hints();  // refuses bad ones before any work
    constexpr const char* name = "SPINJAM_INSTRUCTION_SET";
    const std::string wanted = instruction_set_.empty() ? variable(name) : instruction_set_;
    try {
      if (!wanted.empty()) hold_instruction_set(wanted);
    } catch (const InputError& error) {
      throw InputError(instruction_set_.empty() ? name : "--instruction-set", error.what());
    }
  }

  ExitCode simulate(Transport& transport, double deadline) const {
    const Team team(transport);
    const bool speaks = team.leads() && !quiet_;
    const store::Start start = resume_      ? store::Start::resume
                               : overwrite_ ? store::Start::overwrite
                                            : store::Start::fresh;
    std::optional<Budget> budget;
    agree(team, [&] {
      // Nodes may differ in their memory and their number of ranks, so each checks for itself.
      const Launch launch = this_launch();
      if (!team.leads() && launch.rank_on_node != 0) return;
      budget.emplace(request_, team.size());
      if (!team.leads()) budget->leader_memory = 0;
      check_memory(request_, *budget, std::max(launch.ranks_on_node, 1));
    });
    CommandHost host(team, request_, start, deadline);
    if (host.is_finished()) {
      if (speaks) tell(request_.output() + " is finished; there is nothing to do.\n");
      return done;
    }
    on_leader(team, [&] { check_disk(request_, *budget); });
    if (team.leads()) tell(host.notes());  // even if quiet: they bear on the results
    if (speaks) {
      tell(request_.notes());
      announce(host.history());
      host.display.emplace(host.history().fraction, request_.tasks().size());
    }
    TaskSums sums;
    const RunOutcome outcome =
        run_to_sums(request_.config(), request_.tasks(), transport, host, host.begin(), sums);
    host.display.reset();
    const Tree run = team.leads() ? circumstances(team, *budget, outcome, host.seconds()) : Tree();
    if (!outcome.finished || !host.finish(sums, run, is_warned)) {
      host.rest();
      if (team.leads()) {
        tell(fmt::format("Stopped at {:.1f}% with the checkpoint {}; go on with --resume.\n",
                         100 * host.history().fraction, host.names().checkpoint));
      }
      return stopped;
    }
    if (speaks) conclude(team.size(), outcome.sites, host.seconds());
    return done;
  }

  static void announce(const store::History& history) {
    const Launch launch = this_launch();
    if (launch.has_stale_variables && launch.size == 1) {
      tell(fmt::format("Working alone, since no launcher stands behind {}; --alone says so too.\n",
                       launch.variables));
    }
    if (const int unused = launch.unused_slurm_tasks; unused > 0) {
      tell(fmt::format(
          "Running on 1 of this job's {} tasks; start with srun or mpirun to use all.\n",
          unused + 1));
    }
    if (history.starts > 0) tell(fmt::format("Resuming at {:.1f}%.\n", 100 * history.fraction));
  }

  void conclude(int ranks, double sites, double seconds) const {
    const std::string rate =
        sites > 0 ? fmt::format(" ({} sites/s)", rough_text(sites / seconds)) : "";
    tell(fmt::format("Wrote {} after {} on {}{}.\n", request_.output(), seconds_text(seconds),
                     count_text(ranks, "rank"), rate));
  }

  Request request_;
  double started_at_ = 0;
  bool overwrite_ = false;
  bool resume_ = false;
  bool quiet_ = false;
  std::string time_limit_;
  std::string instruction_set_;
};

}  // namespace

std::unique_ptr<Verb> run_verb() { return std::make_unique<Run>(); }

}  // namespace spinjam::cli
