#pragma once

#include <cstdint>
#include <map>
#include <span>

#include "spinjam/measure/sums.hpp"
#include "spinjam/model/config.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/rare_events/replica.hpp"
#include "spinjam/tables/tree.hpp"
#include "spinjam/tails/block_histogram.hpp"

// The tables of docs/tails.md. Each tree has a point's group as its root. A table's group may have
// the attributes `notes` and `warnings`: plain sentences, one a line.
namespace spinjam {

/// How many samples ended with each number of empty sites, or with each spin sum.
using SparseCounts = std::map<std::int64_t, std::uint64_t>;

/// `distribution`, `magnetization_distribution`, `rate_function` and
/// `cumulant_generating_function`, from whole chains.
Tree histogram_tables(const Point& point, const SparseCounts& energy,
                      const SparseCounts& magnetization);

/// The same for a rule with an energy of its own (energy_levels.hpp), and `histograms/energy`.
Tree rule_energy_tables(const Point& point, const JointHistogram& energy,
                        const SparseCounts& magnetization);

/// `activity_distribution`, `activity_rate_function` and `activity_cumulant_generating_function`,
/// from the samples' numbers of moves.
Tree activity_tables(const Point& point, const SparseCounts& moves);

/// `blocks`, `cumulant_generating_function`, `rate_function` and `magnetization_rate_function`.
/// Grafted onto `histogram_tables`, it replaces every column and remark of their common tables.
Tree block_tables(const Point& point, std::span<const BlockHistogram> energy,
                  std::span<const BlockHistogram> magnetization);

/// `blocks/energy`, `cumulant_generating_function` and `rate_function` for a rule with an energy of
/// its own. Each block's values are its levels, up to `highest_level()` for each of its sites.
Tree level_block_tables(const Point& point, std::span<const BlockHistogram> levels);

/// The energy histogram of one point of a sweep over `sites`.
struct SizeHistogram {
  Position sites = 0;
  SparseCounts energy;  ///< By empty sites, or by the levels of a rule's own energy.
  Position width = 1;   ///< Of a lattice, all of whose sites `sites` counts.
};

/// `rate_function` and `cumulant_generating_function` from points that differ from `point` only
/// in `sites`, in any order. The tree is empty unless there are two sizes or more.
Tree size_tables(const Point& point, std::span<const SizeHistogram> sizes);

/// `size_tables` as `sweep/0`, `sweep/1` and so on, for each set of points that differ only in
/// `sites`. Its root is the file's, as is that of `result`, which may lack some of the points.
/// A set keeps its number whichever points are there, and is left out if it has no rate function.
Tree sweep_tables(const Config& config, const Tree& result);

/// Both distributions, the scalars, both rate functions and `cumulant_generating_function`,
/// from one replica or more, in the order of their indices.
Tree rare_event_tables(const Point& point, std::span<const ReplicaLaw> replicas);

}  // namespace spinjam
