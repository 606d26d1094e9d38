#include "spinjam/engines/chain_meter.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

#include "spinjam/measure/lane_bins.hpp"
#include "spinjam/model/outcome_names.hpp"

namespace spinjam {
namespace {

/// From the lanes of the samples' first folds to one bit for each sample.
Row by_sample(const Row& lanes, const Weave& weave, Interval samples) {
  const int first = weave.lane_of(samples.begin);
  if (weave.folds == 1) return lanes.turned(row_lanes - first);
  Row bits;
  for (int i = 0; i < samples.size(); ++i) {
    if (lanes[first + i * weave.folds]) bits.flip(i);
  }
  return bits;
}

}  // namespace

ChainMeter::ChainMeter(const Point& point, const Dynamics& dynamics, Observables measure)
    : recorder_(point, std::move(measure), Binning::dealt),
      dynamics_(&dynamics),
      weave_(Weave::of(point.chain.sites)),
      bonds_(recorder_.setup().has_bonds()),
      has_jamming_time_(recorder_.setup().measure.jamming_time),
      batch_(batches_per_sample(point, Binning::dealt) > 0 ? batch_length(point) : 0),
      last_cycle_(point.tapping ? point.tapping->cycles : 0) {
  for (const double time : recorder_.setup().measure.times) {
    times_.push_back(dynamics.stamps_before(time));
  }
  if (recorder_.needs().moves_by_name)
    outcome_names_ = outcome_names(CompiledRule(point), point.chain);
}

void ChainMeter::work_alone() {
  if (point_.chain.sites > weave_.depth) return;
  short_chains_.resize(times_.size());
  layers_ = {recorder_.setup(), 0};
}

void ChainMeter::open(Stretch& stretch, Position start, std::int64_t samples) const {
  stretch.sites = {start, start};
  stretch.batch = batch_;
  stretch.whole.assign(samples, {});
  stretch.head.assign(batch_ > 0 ? samples : 0, {});
  stretch.tail = stretch.head;
  stretch.energy_batches = stretch.spin_batches = {};
  stretch.latest.assign(has_jamming_time_ ? samples : 0, 0);
  stretch.seam_flips = {};
}

Wanted ChainMeter::wanted(const Stretch& stretch, std::uint64_t cycle) const {
  if (cycle != last_cycle_) return {};
  return {.ahead = ahead(cycle),
          .times = times_,
          .latest = has_jamming_time_,
          .latest_known = has_jamming_time_ ? std::ranges::min(stretch.latest) : 0,
          .histories = counts_moves(),
          .outcomes = !outcome_names_.empty()};
}

void ChainMeter::read(const Tile& tile, std::uint64_t cycle, Stretch& stretch) {
  const Frame& frame = tile.frame;
  assert(frame.core().begin == stretch.sites.end);
  if (cycle == last_cycle_ && stretch.sites.empty()) layers_.open(stretch);
  extend_stretch(frame, tile.sites.data(), bonds_ && cycle == last_cycle_, stretch);
  if (point_.tapping) recorder_.read_cycle(cycle, {frame, tile.sites.data()});
  if (cycle != last_cycle_) return;

  for (std::size_t i = 0; i < stretch.latest.size(); ++i) {
    const auto* lanes = &tile.latest[weave_.lane_of(frame.samples().begin) + i * weave_.folds];
    stretch.latest[i] = std::max(stretch.latest[i], *std::max_element(lanes, lanes + weave_.folds));
  }
  read_states(tile);
  short_chains_.empty() ? count_times(tile, stretch) : count_short_chains(tile);
  if (layers_.reads_end()) {
    layers_.read_end(state_of(frame, tile.sites), bins_of({frame, nullptr}), stretch,
                     recorder_.states());
  }
  if (counts_moves()) read_histories(tile);
}

void ChainMeter::read_histories(const Tile& tile) {
  const Frame& frame = tile.frame;
  Bins sites{};
  LocalCounter::count_sites({frame, nullptr}, everywhere, sites);
  for (std::size_t time = 0; time < times_.size(); ++time) {
    const Tile::History& history = tile.histories[time];
    HistoryCounts counts = {sites};
    LocalCounter::count_empty({frame, history.flipped.data()}, counts.flipped);
    LocalCounter::count_empty({frame, history.reversed.data()}, counts.reversed);
    LocalCounter::count_empty({frame, history.moves.data()}, counts.moves);
    recorder_.read_history(time, counts);
  }
  Stretch marks;
  marks.whole.resize(frame.samples().size());
  extend_stretch(frame, tile.histories.back().moves.data(), false, marks);
  moves_.resize(marks.whole.size());
  for (std::size_t i = 0; i < moves_.size(); ++i) moves_[i] += marks.whole[i].empty;
}

LatticeState ChainMeter::state_of(const Frame& frame, const std::vector<Row>& sites) const {
  return {frame, as_lattice_, 1, sites.data(), 1, &frame.lanes()};
}

void ChainMeter::read_states(const Tile& tile) {
  recorder_.read_final({tile.frame, tile.sites.data()});
  for (std::size_t time = 0; time < times_.size(); ++time) {
    recorder_.read_at_time(time, {tile.frame, tile.snapshots[time].data()});
    if (!recorder_.states().counts_bonds()) continue;
    recorder_.states().count_bonds(time, state_of(tile.frame, tile.snapshots[time]),
                                   [&](int /*column*/) {
                                     return bins_of({tile.frame, nullptr});
                                   },
                                   {});
  }
  for (std::size_t i = 0; i < outcome_names_.size(); ++i) {
    recorder_.read_moves_made(outcome_names_[i], {tile.frame, tile.outcomes[i].data()});
  }
}

void ChainMeter::count_times(const Tile& tile, Stretch& stretch) {
  for (std::size_t time = 0; time < times_.size(); ++time) {
    recorder_.states().count_lines(time, {tile.frame, tile.snapshots[time].data()},
                                   layers_.at_time(stretch, time));
    if (tile.later_seam_flips.empty()) continue;
    layers_.note_later_flips(stretch, time,
                             by_sample(tile.later_seam_flips[time], weave_, tile.frame.samples()));
  }
}

void ChainMeter::count_short_chains(const Tile& tile) {
  assert(tile.frame.core().size() == point_.chain.sites);
  for (std::size_t time = 0; time < times_.size(); ++time) {
    recorder_.states().count_short_chains(
        time, {tile.frame, tile.snapshots[time].data()},
        tile.later_seam_flips.empty() ? Row{} : tile.later_seam_flips[time], short_chains_[time]);
  }
}

void ChainMeter::record_short_chains(Interval lanes, const Row& first_down) {
  ends_.lanes = lanes;
  if (bonds_) ends_.set_first_spins(first_down);
  for (std::size_t time = 0; time < short_chains_.size(); ++time) {
    recorder_.states().record(time, totals_of_short_chains(point_, short_chains_[time], ends_));
  }
}

bool ChainMeter::reads_whole_chains() const {
  return point_.chain.sites <= weave_.depth && batch_ == 0 && !recorder_.needs().each_sample;
}

void ChainMeter::read_whole_chains(const Tile& tile, const Row& first_down) {
  ChainCounts counts;
  count_whole_chains(tile.frame, tile.sites.data(), bonds_ ? &first_down : nullptr, counts);
  const int first = weave_.lane_of(tile.frame.samples().begin);
  const Interval lanes = {first, first + tile.frame.samples().size()};
  recorder_.read_short_chains(counts, lanes);
  read_states(tile);
  if (times_.empty()) return;

  short_chains_.resize(times_.size());
  count_short_chains(tile);
  ends_.empty = counts.empty;
  if (point_.until) {
    const Row active =
        recorder_.states().active_among(state_of(tile.frame, tile.sites), tile.frame.lanes());
    for (int lane = 0; lane < row_lanes; ++lane)
      ends_.empty[lane] |= active[lane] ? ChainEnds::goes_on : 0;
  }
  record_short_chains(lanes, first_down);
}

void ChainMeter::close(const Stretch& chains, Interval samples, std::uint64_t cycle,
                       const Row& first_down) {
  assert(chains.sites == (Interval{0, point_.chain.sites}));
  const int first_lane = weave_.lane_of(samples.begin);
  totals_.empty_sites.resize(samples.size());
  totals_.spin_sum.resize(samples.size());
  std::ranges::transform(std::span(chains.whole).first(samples.size()), totals_.empty_sites.begin(),
                         &Count::empty);
  for (int i = 0; cycle == last_cycle_ && i < samples.size(); ++i) {
    totals_.spin_sum[i] =
        spin_sum_of(point_, chains.whole[i], first_down[first_lane + i * weave_.folds]);
  }
  totals_.energy_batches = chains.energy_batches;
  totals_.spin_batches = chains.spin_batches;
  if (point_.tapping) recorder_.read_cycle_totals(cycle, totals_);
  if (cycle != last_cycle_) return;

  if (!layers_.empty())
    layers_.close(chains, by_sample(first_down, weave_, samples), recorder_.states(), totals_);
  if (!short_chains_.empty()) {
    for (int i = 0; i < samples.size(); ++i) {
      ends_.empty[first_lane + i] = layers_.goes_on(chains, i)
                                        ? ChainEnds::goes_on
                                        : static_cast<std::uint16_t>(chains.whole[i].empty);
    }
    record_short_chains({first_lane, first_lane + samples.size()}, first_down);
  }
  totals_.moves = moves_;
  totals_.jamming_time.clear();
  for (const std::uint64_t latest : chains.latest) {
    totals_.jamming_time.push_back(latest == 0 ? 0 : dynamics_->time_of(latest - 1));
  }
  recorder_.read_samples(totals_);
}

}  // namespace spinjam
