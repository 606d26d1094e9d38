// Reads from the environment how this process was started.
#include "spinjam/parallel/launch.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <initializer_list>
#include <optional>
#include <sstream>
#include <string_view>

#include "mpi_transport.hpp"
#include "spinjam/parallel/mpi_library.hpp"

namespace spinjam {
namespace {

/// The value of the first of these variables that is set, or "".
std::string text_of(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name); value != nullptr && *value != '\0') return value;
  }
  return {};
}

bool has(std::initializer_list<const char*> names) { return !text_of(names).empty(); }

std::optional<int> number_of(std::initializer_list<const char*> names) {
  if (!has(names)) return std::nullopt;
  return static_cast<int>(std::strtoll(text_of(names).c_str(), nullptr, 10));
}

bool has_pmix_server() {
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (std::string_view(*entry).starts_with("PMIX_SERVER_URI")) return true;
  }
  return has({"OMPI_MCA_orte_hnp_uri"});
}

bool has_pmi_server() {
  struct stat status {};
  return has({"PMI_PORT", "PMI_CONTROL_PORT"}) ||
         (fstat(number_of({"PMI_FD"}).value_or(-1), &status) == 0 && S_ISSOCK(status.st_mode));
}

/// The variables by which one kind of launcher tells a process its place.
struct Launcher {
  const char* rank;
  const char* size = "";
  const char* rank_on_node = "";
  const char* ranks_on_node = "";
  bool (*is_connected)() = [] { return true; };
};

constexpr std::array<Launcher, 7> launchers = {{
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_RANK",
     "OMPI_COMM_WORLD_LOCAL_SIZE", has_pmix_server},
    {"PMIX_RANK", "", "", "", has_pmix_server},
    {"PMI_RANK", "PMI_SIZE", "MPI_LOCALRANKID", "MPI_LOCALNRANKS", has_pmi_server},
    {"PMI_ID", "PMI_SIZE", "MPI_LOCALRANKID", "MPI_LOCALNRANKS", has_pmi_server},
    {"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_LOCAL_RANK",
     "MV2_COMM_WORLD_LOCAL_SIZE"},
    {"PALS_RANKID"},
    {"ALPS_APP_PE"},
}};

/// The launcher that started this process, other than a plain srun. Cray's MPI has ways of its own
/// to reach a launcher; any other needs the connection that the variables name.
const Launcher* active_launcher() {
  const auto found = std::ranges::find_if(launchers, [](const Launcher& launcher) {
    return has({launcher.rank}) && (launcher.is_connected() || mpi_library() == MpiLibrary::cray);
  });
  return found == launchers.end() ? nullptr : &*found;
}

bool is_told_to_work_alone() {
  constexpr std::array<std::string_view, 6> noes = {"", "0", "no", "off", "false", "False"};
  return std::ranges::find(noes, text_of({alone_variable})) == noes.end();
}

/// Whether this is a command typed into the shell of `srun --pty`. The shell is one of the step's
/// tasks, but the other tasks know nothing of the command.
bool is_typed_into_srun_shell() {
  const auto shell = number_of({"SLURM_TASK_PID"});
  if (!shell || !has({"SLURM_PTY_PORT"}) ||
      has({"OMPI_COMM_WORLD_RANK", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_RANK"})) {
    return false;
  }
  const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
  if (terminal < 0) return false;
  close(terminal);
  // An interactive shell, unlike a script, gives each command a process group of its own.
  return getpgid(*shell) != getpgrp();
}

/// How many tasks srun has started. A batch script has SLURM_NTASKS too, but is a single process.
int slurm_tasks() {
  if (const auto tasks = number_of({"SLURM_STEP_NUM_TASKS"})) return *tasks;
  const int task = number_of({"SLURM_PROCID"}).value_or(0);
  // Slurm gives the shell of salloc a step of its own, whose number is negative as an int.
  if (task == 0 && number_of({"SLURM_STEP_ID", "SLURM_STEPID"}).value_or(-1) < 0) return 1;
  return std::max(number_of({"SLURM_NTASKS"}).value_or(1), task + 1);
}

/// How many of srun's `tasks` are on this node, or 0. Slurm writes 4, 4, 4 and 1 as "4(x3),1".
int slurm_tasks_on_node(int tasks) {
  if (tasks == 1) return 1;
  std::istringstream list(text_of({"SLURM_STEP_TASKS_PER_NODE", "SLURM_TASKS_PER_NODE"}));
  int node = number_of({"SLURM_NODEID"}).value_or(0);
  for (std::string item; std::getline(list, item, ',');) {
    int count = 0;
    int repeats = 1;
    if (std::sscanf(item.c_str(), "%d(x%d)", &count, &repeats) < 1) break;
    if (node < repeats) return std::min(count, tasks);
    node -= repeats;
  }
  const int nodes = number_of({"SLURM_STEP_NUM_NODES"}).value_or(0);
  return nodes > 0 ? (tasks + nodes - 1) / nodes : 0;
}

/// The file that says that this task has started MPI, or "" if MPI may start again. Across nodes,
/// Slurm's PMIx gives a second start the addresses of the first, and the ranks hang. Slurm deletes
/// this folder with the step.
std::string mark_of_start(const Launch& launch) {
  if (!text_of({"PMIX_NAMESPACE"}).starts_with("slurm.") || !has({"PMIX_SERVER_TMPDIR"}) ||
      launch.ranks_on_node == launch.size) {
    return {};
  }
  return fmt::format("{}/spinjam-{}-{}", text_of({"PMIX_SERVER_TMPDIR"}), launch.rank,
                     text_of({"SLURM_TASK_PID"}));
}

/// A launcher that speaks PMI, such as MPICH's Hydra, may hang up when MPI has ended.
bool has_pmi_server_hung_up() {
  pollfd connection = {.fd = number_of({"PMI_FD"}).value_or(-1), .events = 0, .revents = 0};
  return has_pmi_server() && poll(&connection, 1, 0) > 0 && (connection.revents & POLLHUP) != 0;
}

void note_variables(Launch& launch) {
  const auto note = [&](const char* name) {
    const std::string assignment = fmt::format("{}={}", name, text_of({name}));
    if (!has({name}) || launch.variables.find(assignment) != std::string::npos) return;
    launch.variables += (launch.variables.empty() ? "" : ", ") + assignment;
  };
  bool is_connected = false;
  for (const Launcher& launcher : launchers) {
    note(launcher.rank);
    note(launcher.size);
    is_connected = is_connected || (has({launcher.rank}) && launcher.is_connected());
  }
  launch.has_stale_variables = !launch.variables.empty() && !is_connected;
  if (slurm_tasks() > 1) {
    note(has({"SLURM_STEP_NUM_TASKS"}) ? "SLURM_STEP_NUM_TASKS" : "SLURM_NTASKS");
    note("SLURM_PROCID");
  }
}

}  // namespace

Launch this_launch() {
  Launch launch;
  if (is_told_to_work_alone()) return launch;
  const int other_tasks_of_job = std::max(number_of({"SLURM_NTASKS"}).value_or(1) - 1, 0);
  if (is_typed_into_srun_shell()) return {.unused_slurm_tasks = other_tasks_of_job};
  note_variables(launch);

  // Under mpirun, Slurm's variables describe mpirun's daemons, not the ranks. So MPI's come first.
  const Launcher* active = active_launcher();
  const Launcher launcher = active != nullptr ? *active : Launcher{"SLURM_PROCID"};
  const auto step_tasks = number_of({"SLURM_STEP_NUM_TASKS"});
  launch.offers_mpi = active != nullptr;
  launch.rank = number_of({launcher.rank}).value_or(0);
  launch.size = number_of({launcher.size})
                    .value_or(launch.offers_mpi ? step_tasks.value_or(0) : slurm_tasks());
  launch.ranks_on_node =
      number_of({launcher.ranks_on_node}).value_or(slurm_tasks_on_node(launch.size));
  launch.rank_on_node =
      number_of({launcher.rank_on_node, "SLURM_LOCALID"}).value_or(launch.rank == 0 ? 0 : -1);
  launch.has_spent_mpi = launch.offers_mpi && (access(mark_of_start(launch).c_str(), F_OK) == 0 ||
                                               (!has_pmix_server() && has_pmi_server_hung_up()));
  // Only some builds of Open MPI speak PMI; all speak PMIx.
  const bool is_known_way =
      launch.offers_mpi && (mpi_library() != MpiLibrary::open_mpi || has_pmix_server());
  launch.is_joinable = launch.size == 1 || (is_known_way && !launch.has_spent_mpi);
  if (!launch.offers_mpi && !step_tasks && launch.size == 1) {
    launch.unused_slurm_tasks = other_tasks_of_job;
  }
  return launch;
}

void note_start_of_mpi(const Launch& launch) {
  if (const std::string mark = mark_of_start(launch); !mark.empty()) std::ofstream(mark).close();
}

}  // namespace spinjam
