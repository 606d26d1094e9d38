#include "spinjam/observables/recorder.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

#include "chain_histograms.hpp"
#include "spinjam/statistics/estimate.hpp"

namespace spinjam {
namespace {

/// Gives a warning to each group that has an infinite error, and no warning yet. The law of a
/// single sample is no measurement to begin with, and has a note instead.
void warn_of_unknown_errors(Tree& tree) {
  for (const auto& [path, dataset] : tree.datasets) {
    const auto* errors = std::get_if<std::vector<double>>(&dataset.values);
    if (errors == nullptr || !path.ends_with("error") || path.ends_with("/log_probability_error"))
      continue;
    const std::string group = path.substr(0, path.rfind('/'));
    if (std::ranges::count(*errors, unknown_error) == 0 || tree.has_attribute(group, "warnings"))
      continue;
    tree.set_attribute(group, "warnings",
                       "There are too few independent data for an error, so it is infinite; raise "
                       "samples.");
  }
}

}  // namespace

Recorder::Recorder(Point point, Observables measure, Binning binning)
    : point_(std::move(point)),
      measure_(std::move(measure)),
      setup_{point_, measure_, binning},
      needs_(needs_of(setup_)),
      histograms_(std::make_unique<ChainHistograms>(point_)),
      energy_batches_(&sums_.part<Moments<4>>("energy_batches")),
      spin_batches_(&sums_.part<Moments<4>>("spin_batches")) {
  if (needs_.site_counts) sites_ = sums_.bins("sites", 1).data();
  for (const Observable* observable : observables_of(setup_)) {
    if (auto counter = observable->counter(setup_, sums_, local_)) {
      counters_.push_back(std::move(counter));
    }
  }
}

Recorder::~Recorder() = default;

void Recorder::read_final(const Lines& lines) {
  if (sites_ != nullptr) LocalCounter::count_sites(lines, everywhere, *sites_);
  for (const auto& counter : counters_) counter->read_final(lines);
}

void Recorder::read_at_time(std::size_t index, const Lines& lines) {
  assert(index < measure_.times.size());
  for (const auto& counter : counters_) counter->read_at_time(index, lines);
}

void Recorder::read_lattice(const LatticeState& state, const LaneBins& bins) {
  for (const auto& counter : counters_) counter->read_lattice(state, bins);
}

void Recorder::read_history(std::size_t index, const HistoryCounts& counts) {
  for (const auto& counter : counters_) counter->read_history(index, counts);
}

void Recorder::read_moves(const LatticeHistory& history) {
  for (const auto& counter : counters_) counter->read_moves(history);
}

void Recorder::read_moves_made(int name, const Lines& positions) {
  for (const auto& counter : counters_) counter->read_moves_made(name, positions);
}

void Recorder::read_samples(const SampleTotals& totals) {
  assert(totals.spin_sum.size() == totals.empty_sites.size());
  const Position spins = point_.spins();
  for (std::size_t i = 0; i < totals.empty_sites.size(); ++i) {
    histograms_->record(totals.empty_sites[i], (spins - totals.spin_sum[i]) / 2);
  }
  *energy_batches_ += totals.energy_batches;
  if (setup_.has_bonds()) *spin_batches_ += totals.spin_batches;
  for (const auto& counter : counters_) counter->read_samples(totals);
}

void Recorder::read_cycle(std::uint64_t cycle, const Lines& lines) {
  for (const auto& counter : counters_) counter->read_cycle(cycle, lines);
}

void Recorder::read_cycle_totals(std::uint64_t cycle, const SampleTotals& totals) {
  for (const auto& counter : counters_) counter->read_cycle_totals(cycle, totals);
}

void Recorder::read_short_chains(const ChainCounts& counts, Interval lanes) {
  assert(!needs_.each_sample);
  histograms_->record(counts, lanes);
}

Sums Recorder::sums() const {
  Sums sums = sums_;
  sums.part<Histogram>("energy") = histograms_->energy();
  sums.part<Histogram>("magnetization") = histograms_->magnetization();
  return sums;
}

Tree observable_tables(const Setup& setup, const Sums& sums) {
  Tree tree;
  for (const Observable* observable : observables_of(setup)) {
    observable->add_tables(setup, sums, tree);
  }
  warn_of_unknown_errors(tree);
  return tree;
}

}  // namespace spinjam
