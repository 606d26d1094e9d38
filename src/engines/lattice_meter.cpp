#include "lattice_meter.hpp"

#include <algorithm>
#include <cassert>

#include "spinjam/kernel/scratch.hpp"

namespace spinjam {

LatticeMeter::LatticeMeter(const Point& point, const Observables& measure, LatticeKernel& kernel)
    : recorder_(point, measure, Binning::dealt),
      kernel_(&kernel),
      wanted_(wanted_for(recorder_.setup())),
      batch_(BatchShape::of(point, Binning::dealt)),
      has_batches_(batches_per_sample(point, Binning::dealt) > 0),
      last_cycle_(point.tapping ? point.tapping->cycles : 0),
      bins_(point) {
  for (const double time : measure.times) times_.push_back(kernel.dynamics().draws_before(time));
}

LatticeWanted LatticeMeter::wanted_for(const Setup& setup) {
  const Needs needs = needs_of(setup);
  return {.ahead = needs.ahead,
          .moves = setup.measure.jamming_time,
          .states = !setup.measure.times.empty() || needs.moves_by_name};
}

LatticeKernel LatticeMeter::kernel_for(const Setup& setup, std::int64_t samples) {
  const Point& point = setup.point;
  return {LatticeDynamics(point), LatticeWeave::of(point.length(), point.lattice.width),
          LatticeMethod::fastest, wanted_for(setup), samples};
}

void LatticeMeter::open(Stretch& stretch, Position start, std::int64_t samples) const {
  open_lattice_stretch(recorder_.setup().point, batch_, start, samples, has_batches_, stretch);
  stretch.latest.resize(wanted_.moves ? samples : 0);
}

void LatticeMeter::for_each_column(const LatticeState& state, const auto& visit) {
  if (!recorder_.has_counters()) return;
  const int rows = state.frame.rows();
  Row* sites = grown(column_, rows);
  const LaneBins bins = bins_.in(state.frame);
  // The last strip may have fewer lines than the others.
  Frame frame = state.frame.with_lanes(state.inside[0]);
  for (int column = 0; column < state.weave.columns; ++column) {
    if (column > 0 && state.inside[column] != state.inside[column - 1]) {
      frame = frame.with_lanes(state.inside[column]);
    }
    for (int row = 0; row < rows; ++row) sites[row] = state.at(row, column);
    visit(Lines{frame, sites, &bins});
  }
}

void LatticeMeter::read_tile(std::uint64_t cycle, Stretch& stretch) {
  const LatticeState state = kernel_->final_state();
  assert(state.frame.core().begin == stretch.sites.end);
  if (cycle == last_cycle_ && stretch.sites.empty()) layers_.open(stretch);
  extend_stretch(state, batch_, stretch);
  const bool is_tapped = recorder_.setup().point.tapping.has_value();
  for_each_column(state, [&](const Lines& lines) {
    if (is_tapped) recorder_.read_cycle(cycle, lines);
    if (cycle == last_cycle_) recorder_.read_final(lines);
  });
  if (cycle != last_cycle_) return;

  if (wanted_.moves) kernel_->raise_latest(stretch.latest);
  if (!recorder_.has_counters()) return;
  const LaneBins bins = bins_.in(state.frame);
  StateCounter& counter = recorder_.states();
  recorder_.read_lattice(state, bins);
  layers_.read_end(state, bins, stretch, counter);
  for (std::size_t time = 0; time < times_.size(); ++time) {
    const LatticeState then = kernel_->state_at(times_[time]);
    counter.count_lattices(time, then, bins, layers_.at_time(stretch, time));
    counter.count_bonds(time, then, [&](int /*column*/) { return bins; }, {});
    for_each_column(then, [&](const Lines& lines) { recorder_.read_at_time(time, lines); });
  }
  if (!recorder_.needs().moves_by_name) return;
  const CompiledRule rule(recorder_.setup().point);
  for (int kind = 0; const CompiledMove& move : rule.moves()) {
    for_each_column(kernel_->positions_of(kind++),
                    [&](const Lines& lines) { recorder_.read_moves_made(move.name, lines); });
  }
}

const SampleTotals& LatticeMeter::close(const Stretch& lattices, std::size_t samples,
                                        std::uint64_t cycle) {
  const Point& point = recorder_.setup().point;
  assert(lattices.sites == (Interval{0, point.length()}));
  totals_.empty_sites.resize(samples);
  totals_.spin_sum.resize(samples);
  for (std::size_t i = 0; i < samples; ++i) {
    totals_.empty_sites[i] = lattices.whole[i].empty;
    totals_.spin_sum[i] = point.chain.sites - 2 * lattices.whole[i].empty;
  }
  totals_.energy_batches = batches_of_lattices(lattices);
  if (point.tapping) recorder_.read_cycle_totals(cycle, totals_);
  if (cycle != last_cycle_) return totals_;

  layers_.close(lattices, {}, recorder_.states(), totals_);
  totals_.jamming_time.clear();
  for (const std::uint64_t latest : lattices.latest) {
    totals_.jamming_time.push_back(latest == 0 ? 0 : kernel_->dynamics().time_of(latest - 1));
  }
  recorder_.read_samples(totals_);
  return totals_;
}

}  // namespace spinjam
