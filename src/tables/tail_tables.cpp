#include "spinjam/tables/tail_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "spinjam/model/elementary.hpp"
#include "spinjam/model/interval.hpp"
#include "spinjam/statistics/sampled_law.hpp"
#include "spinjam/tables/energy_levels.hpp"
#include "tail_columns.hpp"

namespace spinjam {
namespace {

void set_sampled_distribution(Tree& tree, const Point& point, Quantity quantity,
                              const CountLaw& law, int per_site = 1) {
  const double samples = std::accumulate(law.samples.begin(), law.samples.end(), 0.0);
  std::vector<double> logs;
  for (const double count : law.samples) logs.push_back(portable_log(count / samples));
  const int widest_step = 2 * per_site * widest_move(point);
  const std::string group = set_distribution(
      tree, quantity, law.values, logs, log_frequency_errors(law.values, law.samples, widest_step));
  if (samples < 2) remark(tree, group, "notes", "One sample gives no error; raise samples.");
  set_unseen_bound(tree, group, samples);
}

/// From down spins to up spins. A ferromagnet's block counts once with each sign.
BlockHistogram by_up_spins(BlockHistogram histogram, bool symmetric) {
  for (std::vector<std::uint64_t>& bin : histogram.counts) {
    const std::vector<std::uint64_t> down = bin;
    std::ranges::reverse(bin);
    if (symmetric) std::ranges::transform(bin, down, bin.begin(), std::plus());
  }
  return histogram;
}

void set_block_counts(Tree& tree, Quantity quantity, std::span<const BlockHistogram> histograms,
                      const std::string& description) {
  const bool energy = quantity == Quantity::energy;
  std::vector<std::int64_t> lengths;
  std::vector<std::int64_t> values;
  std::vector<std::uint64_t> counts;
  for (const BlockHistogram& histogram : histograms) {
    for (int value = 0; value <= histogram.sites(); ++value) {
      std::uint64_t count = 0;
      for (const auto& bin : histogram.counts) count += bin.empty() ? 0 : bin[value];
      if (count == 0) continue;
      lengths.push_back(histogram.length);
      values.push_back(energy ? value : 2 * value - histogram.sites());
      counts.push_back(count);
    }
  }
  const std::string group = energy ? "blocks/energy/" : "blocks/magnetization/";
  tree.set_column(group + "length", lengths,
                  energy ? "Sites along a block" : "Spins along a block");
  tree.set_column(group + (energy ? "empty_sites" : "spin_sum"), values,
                  energy ? "Empty sites in the block" : "Spin sum of the block");
  tree.set_column(group + "count", counts, description);
}

std::string size_text(const CountLaw& law) {
  return law.lines == 1 ? fmt::format("{}", law.length)
                        : fmt::format("{} x {}", law.line_length(), law.lines);
}

/// As in "8, 16 and 32".
std::string list_lengths(const std::vector<CountLaw>& laws) {
  std::string list;
  for (std::size_t i = 0; i < laws.size(); ++i) {
    list += (i == 0 ? "" : i + 1 == laws.size() ? " and " : ", ") + size_text(laws[i]);
  }
  return list;
}

void set_block_rate_function(Tree& tree, const Point& point, Quantity quantity,
                             std::span<const BlockHistogram> histograms) {
  std::vector<CountLaw> laws;
  for (const BlockHistogram& histogram : histograms) laws.push_back(CountLaw::of_blocks(histogram));
  std::ranges::sort(laws, {}, &CountLaw::length);
  EdgeBound edge = edge_of(point, laws, true);
  if (quantity == Quantity::magnetization && point.rule.site_kind == SiteKind::bond) {
    // A ferromagnet's ends are felt over a domain, which starts 1 / p long.
    edge.sites += 0.5 / std::max(point.p, 1.0 / histograms.back().length);
  }
  set_rate_function(tree, point, quantity,
                    {laws, fmt::format("blocks of {} sites", list_lengths(laws)), edge});
}

/// The energy's rate function from whole systems or from `blocks`, by rising size.
void set_energy_rate_function(Tree& tree, const Point& point, std::vector<CountLaw> laws,
                              const std::string& description, double lowest_energy,
                              bool blocks = false) {
  RateSource source = {laws, description, edge_of(point, laws, blocks)};
  if (!point.rule.energy.counts_empty_sites()) {
    const EnergyLevels levels(point);
    source.lowest_energy = lowest_energy;
    source.stretch = levels.highest_level();
    source.edge.sites *= static_cast<double>(2 * source.stretch);  // a site has bonds both ways
    if (!levels.are_whole())
      source.edge.chain_shift += 0.5 / static_cast<double>(laws.front().length);
    for (CountLaw& law : laws) law.length *= source.stretch;
  }
  set_rate_function(tree, point, Quantity::energy, source);
}

/// `magnetization_distribution`, and the rate function of one size.
Tree whole_sample_tables(const Point& point, const SparseCounts& levels,
                         const SparseCounts& magnetization) {
  Tree tree;
  set_sampled_distribution(tree, point, Quantity::magnetization,
                           CountLaw::of_chains(point.spins(), magnetization));
  std::vector laws{CountLaw::of_chains(point.chain.sites, levels)};
  laws.front().lines = point.lattice.width;
  const std::string source = point.lattice.is_chain()
                                 ? fmt::format("chains of length {}", point.chain.sites)
                                 : fmt::format("lattices of {} sites", list_lengths(laws));
  set_energy_rate_function(tree, point, laws, source, EnergyLevels(point).lowest());
  return tree;
}

/// Lays the rows of a joint histogram along one axis, so that near counts get near values.
SparseCounts along_one_axis(const JointHistogram& histogram) {
  const auto [first_bonds, first_sites] = histogram.begin()->first;
  std::int64_t step = 0;
  Interval sites = {first_sites, first_sites + 1};
  for (const auto& [counts, samples] : histogram) {
    step = std::gcd(step, counts[0] - first_bonds);
    sites = {std::min(sites.begin, counts[1]), std::max(sites.end, counts[1] + 1)};
  }
  if (sites.size() == 1 || step == 0) step = 1;
  SparseCounts values;
  for (const auto& [counts, samples] : histogram) {
    values[(counts[0] - first_bonds) / step * sites.size() + counts[1] - sites.begin] = samples;
  }
  return values;
}

/// The lowest energy per site that is left when the two largest laws cancel their edges.
double lowest_in_bulk(const Point& point, std::span<const CountLaw> laws,
                      std::span<const SizeHistogram> sizes) {
  const auto per_line = [&](const CountLaw& law) {
    Point own = point;
    own.chain.sites = law.length;
    own.lattice.width = std::ranges::find(sizes, law.length, &SizeHistogram::sites)->width;
    return EnergyLevels(own).lowest() * static_cast<double>(law.line_length());
  };
  const CountLaw& before = laws[laws.size() - 2];
  return (per_line(laws.back()) - per_line(before)) /
         static_cast<double>(laws.back().line_length() - before.line_length());
}

}  // namespace

Tree histogram_tables(const Point& point, const SparseCounts& energy,
                      const SparseCounts& magnetization) {
  Tree tree = whole_sample_tables(point, energy, magnetization);
  set_sampled_distribution(tree, point, Quantity::energy,
                           CountLaw::of_chains(point.chain.sites, energy));
  if (tree.column<double>("rate_function/value").empty()) {
    remark(tree, "rate_function", "notes",
           fmt::format("measure.blocks gives one from a single {}.",
                       point.lattice.is_chain() ? "long chain" : "large lattice"));
  }
  return tree;
}

Tree rule_energy_tables(const Point& point, const JointHistogram& energy,
                        const SparseCounts& magnetization) {
  const EnergyLevels levels(point);
  Tree tree = whole_sample_tables(point, levels.by_level(energy), magnetization);
  set_sampled_distribution(tree, point, Quantity::energy,
                           CountLaw::of_chains(point.chain.sites, along_one_axis(energy)),
                           static_cast<int>(point.lattice.neighbours().size()));
  // The rows are named by their counts, in place of their values along that axis.
  tree.datasets.erase("distribution/empty_sites");
  tree.attributes.erase("distribution/empty_sites");
  levels.write(tree, "distribution", energy);
  levels.write(tree, "histograms/energy", energy);
  std::vector<std::uint64_t> samples;
  for (const auto& row : energy) samples.push_back(row.second);
  tree.set_column("histograms/energy/count", samples, "Samples");
  return tree;
}

Tree activity_tables(const Point& point, const SparseCounts& moves) {
  // The estimator takes counts of at most one per unit of length.
  const Position sites = point.chain.sites;
  const std::int64_t stretch = moves.empty() ? 1 : 2 * moves.rbegin()->first / sites + 1;
  const std::vector laws{CountLaw::of_chains(sites * stretch, moves)};
  Tree tree;
  set_sampled_distribution(tree, point, Quantity::activity, laws.front());
  EdgeBound edge = edge_of(point, laws, false);
  edge.sites *= static_cast<double>(stretch);  // each site near an end may move that often
  set_rate_function(tree, point, Quantity::activity,
                    {.laws = laws,
                     .description = fmt::format("samples of {} sites", sites),
                     .edge = edge,
                     .stretch = stretch});
  return tree;
}

Tree block_tables(const Point& point, std::span<const BlockHistogram> energy,
                  std::span<const BlockHistogram> magnetization) {
  Tree tree;
  if (!energy.empty()) {
    set_block_counts(tree, Quantity::energy, energy, "Blocks seen; they do not overlap");
    set_block_rate_function(tree, point, Quantity::energy, energy);
  }
  if (magnetization.empty()) return tree;
  const bool bonds = point.rule.site_kind == SiteKind::bond;
  std::vector<BlockHistogram> up;
  for (const BlockHistogram& down : magnetization) up.push_back(by_up_spins(down, bonds));
  set_block_counts(tree, Quantity::magnetization, up,
                   bonds ? "Blocks seen, each counted once as it is and once with all spins flipped"
                         : "Blocks seen; they do not overlap");
  set_block_rate_function(tree, point, Quantity::magnetization, up);
  return tree;
}

Tree level_block_tables(const Point& point, std::span<const BlockHistogram> levels) {
  std::vector<CountLaw> laws;
  std::vector<std::int64_t> lengths;
  std::vector<double> energies;
  std::vector<std::uint64_t> counts;
  for (const BlockHistogram& histogram : levels) {
    const EnergyLevels block = EnergyLevels::of_block(point, histogram.length);
    CountLaw& law = laws.emplace_back(CountLaw::of_blocks(histogram));
    law.length = block.sites();
    law.lines = block.sites() / histogram.length;
    for (std::size_t i = 0; i < law.values.size(); ++i) {
      lengths.push_back(histogram.length);
      energies.push_back(block.energy_at(static_cast<double>(law.values[i])));
      counts.push_back(static_cast<std::uint64_t>(law.samples[i]));
    }
  }
  Tree tree;
  tree.set_column("blocks/energy/length", lengths, "Sites along a block");
  tree.set_column("blocks/energy/energy", energies, "Energy per site, at the nearest whole level");
  tree.set_column("blocks/energy/count", counts, "Blocks seen; they do not overlap");
  set_energy_rate_function(tree, point, laws, fmt::format("blocks of {} sites", list_lengths(laws)),
                           EnergyLevels::of_block(point, levels.back().length).lowest(), true);
  return tree;
}

Tree size_tables(const Point& point, std::span<const SizeHistogram> sizes) {
  // Lattices that differ only in their width are read as lines across it.
  const bool same_length = std::ranges::all_of(sizes, [&](const SizeHistogram& size) {
    return size.sites / size.width == sizes.front().sites / sizes.front().width;
  });
  std::vector<CountLaw> laws;
  for (const SizeHistogram& size : sizes) {
    CountLaw law = CountLaw::of_chains(size.sites, size.energy);
    law.lines = same_length ? size.sites / size.width : size.width;
    if (std::ranges::count(laws, law.line_length(), &CountLaw::line_length) > 0) continue;
    laws.push_back(std::move(law));
  }
  Tree tree;
  if (laws.size() < 2) return tree;
  std::ranges::sort(laws, {}, &CountLaw::line_length);
  Point widest = point;
  widest.lattice.width = std::ranges::max_element(sizes, {}, &SizeHistogram::width)->width;
  // A sweep over the width leads to the plane, however narrow its strips are.
  if (widest.lattice.width != std::ranges::min_element(sizes, {}, &SizeHistogram::width)->width) {
    widest.lattice.width = std::max(widest.lattice.width, widest_strip + 1);
  }
  const std::string source = fmt::format(
      "{} of {} sites", point.lattice.is_chain() ? "chains" : "lattices", list_lengths(laws));
  set_energy_rate_function(tree, widest, laws, source, lowest_in_bulk(point, laws, sizes));
  return tree;
}

}  // namespace spinjam
