#include "planning.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "spinjam/engines/engine.hpp"
#include "spinjam/engines/sample_arrays.hpp"
#include "spinjam/engines/sample_output.hpp"
#include "spinjam/measure/percolation.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/observables/observable.hpp"
#include "spinjam/parallel/cuts.hpp"

namespace spinjam {
namespace {

// Measured allowances in bytes, which tests/end_to_end/test_budget.py keeps true.
constexpr double sums_per_observable = 700;        ///< The names of its parts, and its moments.
constexpr double file_bytes_per_observable = 6e3;  ///< The headers of its datasets.
constexpr double file_bytes_per_point = 11e3;
constexpr double file_bytes_per_rate_function = 24e3;
/// Where blocks differ widely, as a ferromagnet's do, their tilts come in steps of 1 / length.
constexpr double file_bytes_per_block_site = 2e3;
constexpr double file_bytes_per_value = 64;  ///< Of a histogram: in the tally and in two tables.
constexpr double memory_per_value = 300;
constexpr double memory_to_write_arrays = 1.5e6;  ///< More of HDF5's code, and its buffer.

/// How many different values the histograms of a task can have, all together.
double histogram_values(const Config& config, const Task& task) {
  const Point& point = config.points[task.point];
  const double samples = real(task.units.size());
  const double sites = real(point.chain.sites);
  // Within seven standard deviations of a sum over independent stretches of this many sites.
  const auto values_for = [&](double stretch) {
    return std::min({samples, sites + 2, 7 * std::sqrt(sites * stretch) + 2});
  };
  const CompiledRule rule(point);
  const RuleFacts facts = rule.facts();
  // A quench from random sites soon stops, so each builds structure about one move further. Any
  // other run may build structure of any size.
  const bool is_quenched = point.initial.file.empty() && facts.stays_blocked;
  const bool is_plain = is_quenched && !point.tapping;
  const double quenches = point.tapping ? real(point.tapping->cycles) + 1 : 1;
  const double energy = values_for(is_quenched ? facts.span.x * facts.span.y * quenches : sites);
  double magnetization = energy;
  if (point.rule.site_kind == SiteKind::bond) {
    const bool has_short_domains = is_plain && point.initial.is_random() && point.p > 0 &&
                                   (point.rule == glauber() || point.rule == kawasaki());
    magnetization = values_for(has_short_domains ? 8 / point.p : sites);
  }
  // Bins are 0.1 wide. The times at which a move of one rate comes last have an exponential tail,
  // so they fill the bins of a few waiting times, and of one more for each factor e in the samples.
  double bins = 200;
  std::set<double> rates;
  for (const CompiledMove& move : rule.moves()) rates.insert(move.stencil.rate);
  for (const double rate : rates) bins += 10 / rate * (6 + std::log1p(samples * rate / 10));
  double times = is_plain ? std::min(samples, bins) : samples;
  if (point.until) times = std::min(times, 10 * *point.until + 1);
  double moves = energy;
  if (facts.empties) {  // no more than if every move were always possible
    const double mean = facts.total_rate * sites * point.until.value_or(0);
    moves = std::min(samples, mean + 7 * std::sqrt(mean) + 20);
  }
  const double thresholds = std::min({samples, sites, real(Percolation::most_curve_steps)});
  const Needs needs = needs_of(setup_of(config, point));
  // A joint histogram is kept beside that of the empty sites, and its rows are twice as wide.
  double joint = 0;
  if (const EnergyLevels levels(point); !point.rule.energy.counts_empty_sites()) {
    const double bonds = levels.counts_bonds() ? std::min(real(levels.bonds()) + 1, 6 * energy) : 1;
    joint = 2 * std::min(samples, bonds * (levels.counts_sites() ? energy : 1));
  }
  return energy + joint + magnetization + (config.measure.jamming_time ? times : 0) +
         (needs.history ? moves : 0) + (needs.moves_in_order ? thresholds : 0);
}

}  // namespace

void check_slabs(const Config& config, const Point& point, std::int64_t most, int ranks) {
  const int slabs = config.slabs;
  if (slabs > most) {
    throw InputError(fmt::format("{} cannot fill {} slabs; use at most {}, or \"auto\"",
                                 point.lattice.is_chain()
                                     ? fmt::format("{} sites", point.length())
                                     : fmt::format("a length of {}", point.length()),
                                 slabs, most));
  }
  if (slabs > 0 && ranks % slabs != 0) {
    throw InputError(fmt::format(
        "{} {} cannot form groups of {}; run on a multiple of {} ranks, or use \"auto\"", ranks,
        ranks == 1 ? "rank" : "ranks", slabs, slabs));
  }
}

Plan plan_for_measuring(const Config& config, const Task& task, int ranks) {
  const Point& point = config.points[task.point];
  Plan plan;
  for (const Array& array : sample_arrays(config, {&task, 1})) {
    plan.array_bytes +=
        real(array.rows) * real(array.columns) * (array.type == Array::Type::bytes ? 1 : 8);
  }
  const Setup setup = setup_of(config, point);
  // The time series has as many datasets as two others.
  const double observables =
      real(observables_of(setup).size() + (config.measure.times.empty() ? 0 : 1));
  const Needs needs = needs_of(setup);
  const double counts = needs.bytes;
  const double values = histogram_values(config, task);
  const int rate_functions = !config.measure.blocks.empty() ? 2 : task.units.size() >= 50 ? 1 : 0;
  plan.sums_bytes = counts + 16 * values + observables * sums_per_observable;
  plan.checkpoint_bytes = plan.sums_bytes;
  // The tables that follow from the counts have 24 bytes for each cycle's 96, and else far fewer.
  plan.table_bytes = file_bytes_per_point + observables * file_bytes_per_observable +
                     rate_functions * file_bytes_per_rate_function + values * file_bytes_per_value +
                     counts * (point.tapping ? 1.3 : 1.06);
  if (const std::vector<int>& blocks = config.measure.blocks; !blocks.empty()) {
    plan.table_bytes += (setup.has_bonds() ? 2 : 1) * blocks.back() * file_bytes_per_block_site;
  }
  // While a resumed run saves, the counts exist four times: as resumed, as counted since, added up,
  // and encoded. The list of cycles also grows by doubling, and so do the buffers in which kept
  // samples are gathered.
  plan.rank_memory = (point.tapping ? 5.2 : 4.1) * counts + values * memory_per_value +
                     needs.working_bytes +
                     2.5 * std::min(plan.array_bytes, real(SampleOutput::most_bytes(ranks))) +
                     (plan.array_bytes > 0 ? memory_to_write_arrays : 0);
  return plan;
}

void share_bundles(Plan& plan, const Point& point, const Task& task, int ranks, int slabs,
                   const SlabCosts& costs) {
  constexpr double comfortable_bytes = 256 << 20;
  const std::int64_t bundles =
      ceil_div(task.units.end, plan.bundle_size) - task.units.begin / plan.bundle_size;
  plan.slabs = std::max(slabs, 1);
  const Position most = slabs > 0 ? 0 : std::min<Position>(ranks, most_slabs(point.length()));
  double least = real(ceil_div(bundles, ranks)) * costs.time(1);
  for (int more = 2; more <= most; ++more) {
    if (ranks % more != 0) continue;
    const double time = real(ceil_div(bundles, ranks / more)) * costs.time(more);
    if (time < 1.02 * least || costs.stored_bytes(plan.slabs) > comfortable_bytes)
      plan.slabs = more;
    least = std::min(least, time);
  }
  plan.groups = ranks / plan.slabs;
  plan.busy_groups = static_cast<int>(std::min<std::int64_t>(plan.groups, bundles));
  plan.slab_efficiency = std::min(costs.time(1) / (plan.slabs * costs.time(plan.slabs)), 1.0);
  plan.rank_memory += costs.stored_bytes(plan.slabs);
}

}  // namespace spinjam
