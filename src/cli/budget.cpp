#include "budget.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <utility>

#include "limits.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/engines/sample_arrays.hpp"
#include "spinjam/model/key_error.hpp"
#include "spinjam/model/typed_form.hpp"
#include "spinjam/observables/keys.hpp"
#include "spinjam/parallel/launch.hpp"
#include "spinjam/report/quantities.hpp"
#include "spinjam/store/disk.hpp"
#include "spinjam/store/output.hpp"

namespace spinjam::cli {

using namespace report;

namespace {

// Measured allowances in bytes, which tests/end_to_end/test_budget.py keeps true.
constexpr double writing_memory = 10e6;    ///< The code of HDF5 and the engine, and a first cache.
constexpr double cache_per_point = 0.5e6;  ///< HDF5's cache fills as points are written,
constexpr double full_cache = 10e6;        ///< up to this.
constexpr double launched_memory = 11e6;   ///< What MPI takes more under a launcher.
constexpr double parallel_io_memory = 17e6;   ///< MPI-IO's buffer, if ranks write arrays together.
constexpr double memory_per_array = 800;      ///< On each rank: its name, place and checksum.
constexpr double file_bytes_per_array = 800;  ///< Its header, and its line in the seal.
constexpr double file_bytes_per_run = 32e3;   ///< The seal, the root and `/run`.
constexpr double sweep_table_bytes = 8e3;     ///< Those of a set of sizes, per pair of points.
/// What is kept of a point for the tables that join several sizes.
constexpr double sweep_bytes_per_point = 2400;

/// One copy of the points in memory.
double bytes_of(const std::vector<Point>& points) {
  const auto text_bytes = [](const std::string& text) {
    return text.size() < 16 ? 0 : text.size() + 24;
  };
  std::size_t bytes = 0;
  for (const Point& point : points) {
    bytes += sizeof(Point) + 32 + text_bytes(point.rule.name) + text_bytes(point.initial.pattern) +
             text_bytes(point.initial.file) + text_bytes(point.initial.dataset);
    bytes += bytes_of_moves(point.rule) + point.parameters.size() * 100;
  }
  return static_cast<double>(bytes);
}

Sizes sizes_of(const Config& config, std::span<const Task> tasks, std::span<const Plan> plans,
               int ranks) {
  Sizes sizes;
  double sums = 0;  // of the tasks before this one
  double last_sums = 0;
  double arrays = 0;
  double saved_sites = 0;
  for (std::size_t i = 0; i < plans.size(); ++i) {
    const Plan& plan = plans[i];
    sums += std::exchange(last_sums, plan.sums_bytes > 0 ? plan.sums_bytes : plan.table_bytes);
    // Sums that pass between ranks are encoded once more, and received.
    sizes.rank_memory =
        std::max(sizes.rank_memory, plan.rank_memory + (ranks > 1 ? 2 * plan.sums_bytes : 0));
    saved_sites = std::max(saved_sites, plan.checkpoint_bytes - last_sums);
    sizes.tables += plan.table_bytes;
    sizes.arrays += plan.array_bytes;
    sizes.checkpoint = std::max(sizes.checkpoint, sums + plan.checkpoint_bytes);
    arrays += static_cast<double>(sample_arrays(config, tasks.subspan(i, 1)).size());
  }
  const bool joins_sizes = std::ranges::any_of(config.points, [&](const Point& point) {
    return point.chain.sites != config.points.front().chain.sites;
  });
  const auto count = static_cast<double>(tasks.size());
  const double points = bytes_of(config.points);
  const double description = file_bytes_per_run + 40 * count + 2 * arrays * file_bytes_per_array +
                             static_cast<double>(resolved_yaml(config).size());
  sizes.rank_memory += writing_memory + points + arrays * memory_per_array;
  sizes.rank_memory +=
      2 * std::min<double>(saved_sites, patch_bytes);  // on its way to a checkpoint
  if (ranks > 1) sizes.rank_memory += std::min(sizes.arrays + saved_sites, parallel_io_memory);
  // A checkpoint copies the sums of the finished tasks, and the layout of the arrays.
  sizes.leader_memory = 2 * sums + std::min((count - 1) * cache_per_point, full_cache) +
                        3 * arrays * file_bytes_per_array +
                        (joins_sizes ? points + count * sweep_bytes_per_point : points);
  sizes.tables += description + (joins_sizes ? count / 2 * sweep_table_bytes : 0);
  sizes.checkpoint += description;
  return sizes;
}

/// The memory that rank 0 would take for this config.
double memory_for(const Config& config, std::span<const Task> tasks, int ranks) {
  std::vector<Plan> plans;
  for (const Task& task : tasks) plans.push_back(plan_of(config, task, ranks));
  const Sizes sizes = sizes_of(config, tasks, plans, ranks);
  return sizes.rank_memory + sizes.leader_memory;
}

/// Finds the key that causes most of the need, by planning the run without each suspect in turn.
MemoryAdvice advice_on_memory(const Request& request, const Budget& budget) {
  const Config& config = request.config();
  const double need = budget.rank_memory + budget.leader_memory;
  const bool is_for_sweep = budget.leader_memory > need / 2;
  MemoryAdvice advice;
  double least = need / 2;
  const auto suspect = [&](const Config& without, const std::string& key, const std::string& fix) {
    const double own = memory_for(without, request.tasks(), budget.ranks);
    if (own >= least) return;
    least = own;
    advice = {key, fix + (is_for_sweep ? ", or split the sweep" : "")};
  };
  for (const MeasureKey& key : measure_keys()) {
    if (values_of(config.measure, key.name).empty()) continue;
    Config without = config;
    set_values(without.measure, key.name, {});
    suspect(without, fmt::format("measure.{}", key.name),
            key.kind == MeasureKey::Kind::flag ? "turn this off" : "measure less");
  }
  if (config.points.front().tapping) {
    Config without = config;
    for (Point& point : without.points) point.tapping = Tapping{.cycles = 1};
    suspect(without, "tapping.cycles", "use fewer cycles, and go on from the saved states");
  }
  if (!advice.key.empty()) return advice;
  if (is_for_sweep) return {"sweep", "split the sweep, and join the results with merge"};
  const auto largest = std::ranges::max_element(budget.plans, {}, &Plan::rank_memory);
  const Point& point = config.points[request.tasks()[largest - budget.plans.begin()].point];
  return engine_of(config, point).memory_advice(config, point);
}

double bytes_on_disk(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? 512.0 * static_cast<double>(status.st_blocks) : 0;
}

/// Does `work`, and puts before its refusal the place of the key that it names, or else of this
/// one.
auto placed(const Request& request, const std::string& key, const auto& work) {
  try {
    return work();
  } catch (const KeyError& error) {
    throw InputError(request.place(error.key()), error.what());
  } catch (const InputError& error) {
    throw InputError(request.place(key), error.what());
  }
}

}  // namespace

Budget::Budget(const Request& request, int rank_count) : ranks(rank_count) {
  const Config& config = request.config();
  if (const std::string& file = config.points.front().initial.file; !file.empty()) {
    placed(request, "initial.file", [&] { store::DiskFile::input(file); });
  }
  for (const Point& point : config.points) {
    placed(request, "model", [&] { engine_of(config, point).check(config, point); });
  }
  const double before_plans = memory_so_far();
  for (const Task& task : request.tasks()) {
    plans.push_back(placed(request, "slabs", [&] { return plan_of(config, task, ranks); }));
  }
  // An engine may plan by a trial, whose memory is free again by now.
  const double trials = std::max(
      0.0, memory_so_far() - before_plans - static_cast<double>(plans.capacity() * sizeof(Plan)));
  Sizes::operator=(sizes_of(config, request.tasks(), plans, ranks));
  program_memory =
      memory_so_far() - trials + (ranks > 1 && this_launch().size <= 1 ? launched_memory : 0);
}

void check_memory(const Request& request, const Budget& budget, int ranks_on_node) {
  int busy_ranks = 1;
  for (const Plan& plan : budget.plans) {
    busy_ranks = std::max(busy_ranks, plan.slabs * plan.busy_groups);
  }
  double need = budget.leader_memory + budget.program_memory * ranks_on_node +
                budget.rank_memory * std::min(ranks_on_node, busy_ranks);
  double limit = machine_memory();
  if (need <= limit) {
    const AddressLimit addresses = address_limit();
    need = addresses.taken + budget.rank_memory + budget.leader_memory;
    limit = addresses.limit;
    if (need <= limit) return;
  }
  const MemoryAdvice advice = advice_on_memory(request, budget);
  throw InputError(request.place(advice.key),
                   fmt::format("the run needs {} of memory here, and has {}; {}",
                               bytes_text_above(need), bytes_text(limit), advice.fix));
}

void check_disk(const Request& request, const Budget& budget) {
  const store::OutputNames names(request.output());
  const std::string folder = store::folder_of(names.result);
  struct statvfs disk {};
  if (statvfs(folder.c_str(), &disk) != 0 || disk.f_blocks == 0) return;
  const double room = static_cast<double>(disk.f_bavail) * static_cast<double>(disk.f_frsize) +
                      bytes_on_disk(names.partial) + bytes_on_disk(names.checkpoint) +
                      bytes_on_disk(names.next_checkpoint);
  // A checkpoint is written beside the one that it replaces. The size of a rare-event one is only
  // a loose bound, on which no run should be refused.
  const Config& config = request.config();
  const bool counts = config.checkpoint_every > 0 && method_of(config).has_samples;
  const double checkpoints = counts ? 2 * budget.checkpoint : 0;
  const double need = budget.arrays + std::max(budget.tables, checkpoints);
  if (need <= room) return;
  const std::string key =
      config.measure.configurations ? "measure.configurations" : "measure.per_sample";
  const bool is_arrays = budget.arrays > need / 2;
  throw InputError(is_arrays ? request.place(key) : names.result,
                   fmt::format("the run needs {} of disk space, and the folder {} has {} free; {}"
                               "make room, or choose another place with -o",
                               bytes_text_above(need), folder, bytes_text(room),
                               is_arrays ? "turn this off, " : ""));
}

}  // namespace spinjam::cli
