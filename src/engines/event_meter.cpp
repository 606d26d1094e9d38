#include "event_meter.hpp"

#include <algorithm>
#include <bit>
#include <cassert>

#include "spinjam/kernel/scratch.hpp"

namespace spinjam {
namespace {

using events::word_sites;

/// What a rank knows of a bundle's samples as wholes.
struct SlabTotals {
  std::vector<Stretch> stretches;
  std::vector<SlabMoves> moves;

  static void join(SlabTotals& all, SlabTotals more) {
    pool(all.stretches, std::move(more.stretches));
    for (std::size_t i = 0; i < all.moves.size(); ++i) all.moves[i].add(more.moves[i]);
  }
  void transfer(auto& archive) { archive(stretches, moves); }
};

}  // namespace

LatticeWeave weave_for_measuring(const Point& point) {
  return point.lattice.is_chain() ? LatticeWeave{Weave::of(point.length())}
                                  : LatticeWeave::of(point.length(), point.lattice.width);
}

EventMeter::EventMeter(const Assignment& assignment, const SlabCut& cut)
    : recorder_(assignment.point(), assignment.config.measure, Binning::zones),
      team_(assignment.team),
      weave_(weave_for_measuring(point_)),
      has_batches_(batches_per_sample(point_, Binning::zones) > 0),
      zones_(point_),
      lines_(team_, point_, cut, recorder_.needs().ahead),
      frame_(weave_.along, point_.line()) {}

double EventMeter::tile_bytes(const Point& point, int ahead) {
  const LatticeWeave weave = weave_for_measuring(point);
  const Position rows = std::min<Position>(point.length(), weave.along.depth) + ahead + 1;
  const Position for_counting = 6 * rows + 16 * Position{ahead};
  return static_cast<double>(sizeof(Row) * (rows * weave.columns + for_counting));
}

/// Lays `frame_` over one tile after another of the slab that `lines_` holds, in the order of x.
void EventMeter::for_each_tile(Interval samples, const auto& visit) {
  for_each_sheet(weave_.along, lines_.slices(), [&](Interval core) {
    frame_.cover(weave_.strips_of(samples), {core, 1, recorder_.needs().ahead});
    visit();
  });
}

/// For one column of the tile in hand.
LaneBins EventMeter::lane_bins(Interval samples, int column) const {
  LaneBins bins{};
  const Position start = weave_.along.sheet_start(frame_.core().begin);
  for (std::int64_t sample = samples.begin; sample < samples.end; ++sample) {
    for (int strip = 0; strip < weave_.strips; ++strip) {
      const Position y = Position{strip} * weave_.columns + column;
      for (int fold = 0; fold < weave_.along.folds; ++fold) {
        const Position x = start + Position{fold} * weave_.along.depth;
        bins[weave_.lane_of(sample, strip, fold)] = zones_.bin_of(sample, x, y);
      }
    }
  }
  return bins;
}

/// Calls `visit(column, lines)` for the tile in hand.
void EventMeter::for_each_column(Interval samples, const auto& visit) {
  Frame inside = frame_;
  for (int column = 0; column < weave_.columns; ++column) {
    const LaneBins bins = lane_bins(samples, column);
    const Row lanes = lines_.weave(frame_, weave_, column, rows_);
    if (lanes != inside.lanes()) inside = inside.with_lanes(lanes);
    visit(column, Lines{inside, rows_.data(), &bins});
  }
}

void EventMeter::read_at_time(std::size_t index, Interval samples,
                              std::span<const SlabView> slabs) {
  lines_.read(slabs);
  for_each_tile(samples, [&] {
    for_each_column(
        samples, [&](int /*column*/, const Lines& lines) { recorder_.read_at_time(index, lines); });
  });
  if (needs_traces()) recorder_.read_history(index, history_of(samples, slabs));
}

HistoryCounts EventMeter::history_of(Interval samples, std::span<const SlabView> slabs) const {
  HistoryCounts counts;
  const int depth = weave_.along.depth;
  for (std::int64_t sample = samples.begin; const SlabView& slab : slabs) {
    for (const events::CellView& view : slab.cells) {
      const events::Trace* trace = view.traces;
      for (Position y = view.y.begin; y < view.y.end; ++y) {
        int bin = zones_.bin_of(sample, view.x.begin, y);
        for (Position x = view.x.begin; x < view.x.end; x += word_sites, ++trace) {
          if (x != view.x.begin && (x & (depth - 1)) == 0) bin = zones_.bin_of(sample, x, y);
          counts.sites[bin] += std::min<Position>(word_sites, view.x.end - x);
          counts.flipped[bin] += std::popcount(trace->flipped);
          counts.reversed[bin] += std::popcount(trace->reversed);
          counts.moves[bin] += trace->moves;
        }
      }
    }
    ++sample;
  }
  return counts;
}

void EventMeter::read_final(Interval samples, std::span<const SlabView> slabs,
                            SampleOutput& output) {
  lines_.read(slabs);
  SlabTotals totals = {{point_.lattice.is_chain() ? read_chains(samples) : read_lattices(samples)},
                       {}};
  for (const SlabView& slab : slabs) totals.moves.push_back(slab.moves);
  if (measure_.configurations && !lines_.slices().empty()) {
    output.add(lines_.configurations(samples, lines_.slices()));
  }

  totals = team_.reduce(std::move(totals), SlabTotals::join);
  if (!team_.leads()) return;
  const SampleTotals whole = totals_of(samples, totals.stretches.front(), totals.moves);
  recorder_.read_samples(whole);
  if (measure_.per_sample) output.add(samples, whole);
}

Stretch EventMeter::read_chains(Interval samples) {
  Stretch stretch;
  stretch.sites = {lines_.slices().begin, lines_.slices().begin};
  stretch.batch = has_batches_ ? batch_length(point_, Binning::zones) : 0;
  stretch.whole.resize(samples.size());
  stretch.head.resize(has_batches_ ? samples.size() : 0);
  stretch.tail = stretch.head;
  for_each_tile(samples, [&] {
    for_each_column(samples, [&](int /*column*/, const Lines& lines) {
      recorder_.read_final(lines);
      extend_stretch(lines.frame, lines.sites, recorder_.setup().has_bonds(), stretch);
    });
  });
  return stretch;
}

Stretch EventMeter::read_lattices(Interval samples) {
  Stretch stretch;
  const BatchShape batch = BatchShape::of(point_, Binning::zones);
  open_lattice_stretch(point_, batch, lines_.slices().begin, samples.size(), has_batches_, stretch);
  const std::int64_t columns = weave_.columns;
  std::vector<Row> inside(columns);
  for_each_tile(samples, [&] {
    Row* tile = grown(tile_, frame_.rows() * columns);
    for_each_column(samples, [&](int column, const Lines& lines) {
      recorder_.read_final(lines);
      inside[column] = lines.frame.lanes();
      for (int row = 0; row < frame_.rows(); ++row) tile[row * columns + column] = lines.sites[row];
    });
    const LatticeState state = {frame_, weave_, point_.lattice.width, tile, columns, inside.data()};
    extend_stretch(state, batch, stretch);
    recorder_.read_lattice(state, lane_bins(samples, 0));
  });
  return stretch;
}

SampleTotals EventMeter::totals_of(Interval samples, const Stretch& whole,
                                   std::span<const SlabMoves> moves) const {
  assert(whole.sites == (Interval{0, point_.length()}));
  SampleTotals totals;
  totals.energy_batches =
      point_.lattice.is_chain() ? whole.energy_batches : batches_of_lattices(whole);
  totals.spin_batches = whole.spin_batches;
  for (int i = 0; i < samples.size(); ++i) {
    totals.empty_sites.push_back(whole.whole[i].empty);
    totals.spin_sum.push_back(spin_sum_of(point_, whole.whole[i], moves[i].first_spin_down));
    totals.moves.push_back(static_cast<std::int64_t>(moves[i].count));
    if (measure_.jamming_time) totals.jamming_time.push_back(moves[i].last_time);
  }
  return totals;
}

}  // namespace spinjam
