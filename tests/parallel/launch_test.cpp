#include "spinjam/parallel/launch.hpp"

#include <gtest/gtest.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "spinjam/parallel/mpi_library.hpp"

namespace spinjam {
namespace {

using Variables = std::map<std::string, std::string>;

/// The launch of a process that has only these variables.
Launch launch_with(const Variables& variables) {
  std::vector<std::string> assignments;
  for (const auto& [name, value] : variables) assignments.push_back(name + "=" += value);
  std::vector<char*> entries(assignments.size() + 1);
  for (std::size_t i = 0; i < assignments.size(); ++i) entries[i] = assignments[i].data();
  char** const own = std::exchange(environ, entries.data());
  Launch launch = this_launch();
  environ = own;
  return launch;
}

/// The launch of a task of srun that has these further variables.
Launch task_with(Variables variables) {
  variables.insert({{"SLURM_STEP_NUM_TASKS", "22"}, {"SLURM_STEP_NUM_NODES", "5"}});
  return launch_with(variables);
}

TEST(Launch, IntelMpiNeedsSlurmsLibraryUnderSrun) {
  using enum MpiLibrary;
  const std::string plugins = "none pmi2 pmix";
  unsetenv("I_MPI_PMI_LIBRARY");
  EXPECT_EQ(launcher_for(intel, plugins), "mpirun");
  EXPECT_EQ(launcher_for(other, plugins), "srun --mpi=pmi2");
  for (const MpiLibrary library : {open_mpi, cray, intel, other}) {
    const std::string advice = advice_under_slurm(library, plugins);
    EXPECT_EQ(advice.find("I_MPI_PMI_LIBRARY") != std::string::npos, library == intel) << advice;
  }
  setenv("I_MPI_PMI_LIBRARY", "/usr/lib64/libpmi2.so", 1);
  EXPECT_EQ(launcher_for(intel, plugins), "srun --mpi=pmi2");
  EXPECT_EQ(launcher_for(intel, "none"), "mpirun");
  unsetenv("I_MPI_PMI_LIBRARY");
}

TEST(Launch, CountsTheRanksOnThisNode) {
  int node = 0;
  for (const int ranks : {12, 3, 3, 3, 1}) {
    const Launch launch = task_with(
        {{"SLURM_STEP_TASKS_PER_NODE", "12,3(x3),1"}, {"SLURM_NODEID", std::to_string(node++)}});
    EXPECT_EQ(launch.ranks_on_node, ranks);
  }
}

TEST(Launch, RoundsTheRanksPerNodeUpIfSlurmDoesNotListThem) {
  EXPECT_EQ(task_with({}).ranks_on_node, 5);
}

TEST(Launch, KnowsHydraByItsConnection) {
  std::array<int, 2> ends{};
  ASSERT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
  const Variables hydra = {{"PMI_RANK", "5"},
                           {"PMI_SIZE", "7"},
                           {"PMI_FD", std::to_string(ends[0])},
                           {"MPI_LOCALRANKID", "1"},
                           {"MPI_LOCALNRANKS", "3"}};
  // In a job, Slurm's variables describe Hydra's proxies.
  for (const Launch& launch : {launch_with(hydra), task_with(hydra)}) {
    EXPECT_TRUE(launch.offers_mpi);
    EXPECT_FALSE(launch.has_stale_variables);
    EXPECT_EQ(std::tuple(launch.rank, launch.size, launch.rank_on_node, launch.ranks_on_node),
              std::tuple(5, 7, 1, 3));
  }
  EXPECT_FALSE(launch_with(hydra).has_spent_mpi);
  close(ends[1]);
  EXPECT_TRUE(launch_with(hydra).has_spent_mpi);
  EXPECT_FALSE(launch_with(hydra).is_joinable);
  close(ends[0]);
  const Launch inherited = launch_with(hydra);
  EXPECT_TRUE(inherited.has_stale_variables);
  EXPECT_EQ(std::tuple(inherited.rank, inherited.size), std::tuple(0, 1));
}

TEST(Launch, IgnoresTheLauncherOnlyIfToldToWorkAlone) {
  EXPECT_EQ(task_with({{alone_variable, "1"}}).size, 1);
  EXPECT_EQ(task_with({{alone_variable, "0"}}).size, 22);
}

}  // namespace
}  // namespace spinjam
