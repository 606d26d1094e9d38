// Starts MPI, or says how to launch so that it can start.
#include <fmt/format.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <optional>

#include "mpi_transport.hpp"
#include "spinjam/parallel/launch.hpp"
#include "spinjam/parallel/mpi_library.hpp"

namespace spinjam {
namespace {

constexpr const char* own_mpirun = "the mpirun of the MPI that spinjam was built with";

SlurmPlugins slurm_plugins() {
  FILE* pipe = popen("srun --mpi=list 2>&1 </dev/null", "r");
  if (pipe == nullptr) return std::nullopt;
  std::string text;
  for (int letter = 0; (letter = std::fgetc(pipe)) != EOF;) text += static_cast<char>(letter);
  return pclose(pipe) == 0 ? std::optional(text) : std::nullopt;
}

bool lists(const SlurmPlugins& plugins, const char* name) {
  return plugins && plugins->find(name) != std::string::npos;
}

/// Intel MPI is not linked with Slurm's PMI, and loads the library that this variable names.
bool lacks_pmi_library(MpiLibrary library) {
  const char* path = std::getenv("I_MPI_PMI_LIBRARY");
  return library == MpiLibrary::intel && (path == nullptr || *path == '\0');
}

std::string how_to_launch(const Launch& launch) {
  // Only the process that reports need ask srun.
  if (launch.variables.find("SLURM_") == std::string::npos || !launch.reports_failure()) {
    return fmt::format("launch with {}", own_mpirun);
  }
  return advice_under_slurm(mpi_library(), slurm_plugins());
}

std::string how_to_work_alone() {
  return fmt::format(
      "If this process is to work by itself, as in a shell that has only inherited such "
      "variables, give --alone or set {}=1",
      alone_variable);
}

[[noreturn]] void refuse(const Launch& launch) {
  throw InputError(fmt::format(
      "a launcher has started {} tasks ({}), but each sees an MPI size of 1, so each would do all "
      "the work and write the same file; {}. {}",
      launch.size, launch.variables, how_to_launch(launch), how_to_work_alone()));
}

/// MPI waits for ever for ranks that never come, and cannot be interrupted. So a second thread
/// explains a long wait, or ends it.
std::unique_ptr<Transport> start_mpi_or_explain(const Launch& launch, Absence absence) {
  const bool gives_up = absence == Absence::give_up;
  if (launch.rank > 0 && !gives_up) return start_mpi();
  const std::string notice = fmt::format(
      "{} ({}). {}.\n",
      gives_up ? "spinjam: the other ranks have not started this command within a minute"
               : "Still waiting for the other ranks",
      launch.variables, how_to_work_alone());
  std::future<void> timer;
  std::promise<void> starting;  // Destroyed first, which ends the timer's wait.
  timer =
      std::async(std::launch::async | std::launch::deferred, [&, started = starting.get_future()] {
        const std::chrono::seconds patience(gives_up ? 60 : 30);
        if (started.wait_for(patience) == std::future_status::ready) return;
        std::fputs(notice.c_str(), stderr);
        if (gives_up) std::_Exit(2);
      });
  return start_mpi();
}

}  // namespace

std::string launcher_for(MpiLibrary library, const SlurmPlugins& plugins) {
  // srun is preferred to mpirun, as it gives a cancelled job longer to write its checkpoint.
  if (library == MpiLibrary::open_mpi) {
    return !plugins || lists(plugins, "pmix") ? "srun --mpi=pmix" : "mpirun";
  }
  if (lacks_pmi_library(library)) return "mpirun";
  if (library == MpiLibrary::cray || !plugins) return "srun";
  return lists(plugins, "pmi2") ? "srun --mpi=pmi2" : "mpirun";
}

std::string suitable_launcher() { return launcher_for(mpi_library(), slurm_plugins()); }

std::string advice_under_slurm(MpiLibrary library, const SlurmPlugins& plugins) {
  if (library == MpiLibrary::intel && (!plugins || lists(plugins, "pmi2"))) {
    return fmt::format(
        "set I_MPI_PMI_LIBRARY to the path of Slurm's libpmi2.so and launch with "
        "`srun --mpi=pmi2`, or launch with {}",
        own_mpirun);
  }
  if (const std::string launcher = launcher_for(library, plugins); launcher != "mpirun") {
    return fmt::format("launch with `{}`{}, or with {}", launcher,
                       plugins ? "" : " (`srun --mpi=list` shows the choices)", own_mpirun);
  }
  return fmt::format("launch with {}, since this Slurm has no {}{}", own_mpirun,
                     library == MpiLibrary::open_mpi ? "PMIx" : "PMI-2",
                     lists(plugins, "pmi2")
                         ? " (`srun --mpi=pmi2` serves only an Open MPI that was built for it)"
                         : "");
}

std::unique_ptr<Transport> join_ranks(Absence absence) {
  const Launch launch = this_launch();
  if (launch.size == 1) return std::make_unique<SoloTransport>();
  if (launch.has_spent_mpi) {
    throw InputError(fmt::format(
        "this launcher ({}) lets a task start MPI only once, and an earlier command has done so; "
        "launch each command by itself. {}",
        launch.variables, how_to_work_alone()));
  }
  if (mpi_library() == MpiLibrary::open_mpi && !launch.is_joinable) {
    // Open MPI never returns from an MPI_Init that fails, and prints a page from every task.
    if (!launch.offers_mpi) refuse(launch);
    if (launch.rank == 0) {
      const std::string hint =
          fmt::format("If MPI fails to start ({}), {}. {}.\n", launch.variables,
                      how_to_launch(launch), how_to_work_alone());
      std::fputs(hint.c_str(), stderr);
    }
  }
  auto transport = start_mpi_or_explain(launch, absence);
  note_start_of_mpi(launch);
  if (transport->size() == 1 && launch.size > 1) refuse(launch);
  return transport;
}

}  // namespace spinjam
