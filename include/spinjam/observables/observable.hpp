#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "spinjam/measure/binning.hpp"
#include "spinjam/measure/counting.hpp"
#include "spinjam/measure/history_counts.hpp"
#include "spinjam/measure/sample_totals.hpp"
#include "spinjam/measure/sums.hpp"
#include "spinjam/model/observables.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/observables/keys.hpp"
#include "spinjam/tables/tree.hpp"

namespace spinjam {

struct LatticeHistory;
struct LatticeState;

/// A system, what the config asks to measure in it, and how its engine bins the counts.
struct Setup {
  const Point& point;
  const Observables& measure;
  Binning binning = Binning::zones;

  /// Whether sites are the bonds of a ferromagnet, whose spins are then measured as well.
  [[nodiscard]] bool has_bonds() const { return point.rule.site_kind == SiteKind::bond; }
};

/// What an observable needs of the engine, and of the rank's memory.
struct Needs {
  int ahead = 0;                ///< Sites past the end of a core that its counts look at.
  bool site_counts = false;     ///< The part "sites" of the sums: all sites seen, by bin.
  bool each_sample = false;     ///< Calls of `read_samples`, which slow the shortest chains down.
  double bytes = 0;             ///< The most that its parts of the sums take.
  bool history = false;         ///< Calls of `read_history`, and the moves of each sample.
  bool moves_in_order = false;  ///< Calls of `read_moves`, so a rank has to hold whole samples.
  double working_bytes = 0;     ///< Memory that its counter takes besides the sums.
  bool unlike_bonds = false;    ///< The part "unlike_bonds", and those of each sample.
  bool moves_by_name = false;   ///< Calls of `read_moves_made`, or those moves of each sample.
};

/// The counting that one rank does for one observable. An engine shows it every site of every
/// sample exactly once, in pieces and in no fixed order, and some other rank may see the rest. So a
/// counter only ever adds to its parts of the sums. It overrides the calls that it cares for.
class Counter {
 public:
  virtual ~Counter() = default;

  /// Some of the final state: the blocked one, or that at `until`. With tapping, of the last cycle.
  virtual void read_final(const Lines& /*lines*/) {}
  /// The same sites at `measure.times[index]`.
  virtual void read_at_time(std::size_t /*index*/, const Lines& /*lines*/) {}
  /// On a lattice, the same final state with its lines side by side, for counts that span several.
  virtual void read_lattice(const LatticeState& /*state*/, const LaneBins& /*bins*/) {}
  /// What has happened to some sites up to that time. It comes only if it is needed.
  virtual void read_history(std::size_t /*index*/, const HistoryCounts& /*counts*/) {}
  /// Every move of one whole sample of a lattice, in order of time. It comes only if it is needed.
  virtual void read_moves(const LatticeHistory& /*history*/) {}
  /// From a kernel: in place of sites, where moves of one name were made. Only if it is needed.
  virtual void read_moves_made(int /*name*/, const Lines& /*positions*/) {}
  /// The totals of whole samples in their final state.
  virtual void read_samples(const SampleTotals& /*totals*/) {}

  /// With tapping: some of the state at the end of any cycle, and that cycle's empty sites.
  virtual void read_cycle(std::uint64_t /*cycle*/, const Lines& /*lines*/) {}
  virtual void read_cycle_totals(std::uint64_t /*cycle*/, const SampleTotals& /*totals*/) {}
};

/// A column that `spinjam show` prints beside the theory's, with its errors in `value` + "_error".
struct ShownColumn {
  std::string title;
  std::string table;
  std::vector<std::string> axes;  ///< The columns that identify a row. A scalar has none.
  std::string value;
};

/// One thing that can be measured: its config keys, what it counts, and its tables.
/// Each is one file in src/observables, and one line in list.cpp there (docs/architecture.md).
class Observable {
 public:
  virtual ~Observable() = default;

  /// Its keys under `measure`. The parser, the help, the schema, and the checks on resuming and
  /// merging all follow from them.
  [[nodiscard]] virtual std::vector<MeasureKey> keys() const { return {}; }
  /// By default, whether any of its keys is set. If it is off, none of the below is called.
  [[nodiscard]] virtual bool is_on(const Setup& setup) const;

  /// Throws KeyError if it cannot be measured in that system.
  virtual void check(const Setup& /*setup*/) const {}
  [[nodiscard]] virtual Needs needs(const Setup& /*setup*/) const { return {}; }
  /// Null if it counts nothing itself. All three arguments outlive the counter.
  [[nodiscard]] virtual std::unique_ptr<Counter> counter(const Setup& /*setup*/, Sums& /*sums*/,
                                                         LocalCounter& /*local*/) const {
    return nullptr;
  }
  /// Adds its tables to a point's group, from the sums of all ranks or of several merged runs.
  virtual void add_tables(const Setup& /*setup*/, const Sums& /*sums*/, Tree& /*tree*/) const {}
  /// Tables that several points of a sweep give together: one group for each series of points,
  /// which its attribute `points` lists.
  [[nodiscard]] virtual std::vector<Tree> across_points(std::span<const Point> /*points*/,
                                                        const Tree& /*result*/) const {
    return {};
  }

  [[nodiscard]] virtual std::vector<ShownColumn> shown() const { return {}; }
};

/// In the order of their keys in a config, and of their tables in `spinjam show`.
std::span<const std::unique_ptr<Observable>> all_observables();

/// Those that are on.
std::vector<const Observable*> observables_of(const Setup& setup);

/// Throws KeyError if one of those cannot be measured in the system.
void check_observables(const Setup& setup);

/// What they need together.
Needs needs_of(const Setup& setup);

}  // namespace spinjam
