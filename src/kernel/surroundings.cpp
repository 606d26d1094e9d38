#include "surroundings.hpp"

namespace spinjam {
namespace {

Interval extent_of(const Frame& frame) {
  return {frame.position(frame.folds().begin, 0),
          frame.position(frame.folds().end - 1, frame.rows())};
}

void set_outside(const Frame& frame, Interval inside, bool value, Strided<Row> rows) {
  const Interval extent = extent_of(frame);
  for (const Interval side : {Interval{extent.begin, inside.begin}, {inside.end, extent.end}}) {
    frame.for_each_span(side, {0, frame.rows()}, [&](const Frame::Span& span) {
      const Row kept = ~span.lanes;
      for (int row = span.begin; row < span.end; ++row) {
        rows[row] = value ? rows[row] | span.lanes : rows[row] & kept;
      }
    });
  }
}

/// Calls `visit(halo, index in the halo, fold, row)` for each place of the frame in a halo.
template <class Visit>
void for_each_halo_place(const Frame& frame, const Slab& slab, Visit visit) {
  const auto visit_all = [&](const Halo& halo, Position start) {
    const Interval places = extent_of(frame).within({start, start + halo.width()});
    for (Position place = places.begin; place < places.end; ++place) {
      frame.for_each_place(place,
                           [&](int fold, int row) { visit(halo, place - start, fold, row); });
    }
  };
  visit_all(slab.left, slab.known().begin);
  visit_all(slab.right, slab.own.end);
}

}  // namespace

void lay_sites(const Frame& frame, const Quench& quench, const Slab& slab, Beyond beyond_ends,
               Row* sites) {
  const Chain& chain = frame.chain();
  if (quench.given != nullptr) {
    quench.given->copy_to(frame, sites);
  } else {
    test_draws(Stream(quench.draws.key, frame, Purpose::site), frame.rows_in_chain(),
               Threshold::of(quench.p), sites);
  }
  if (chain.is_ring() || slab.own.size() < chain.sites)
    set_outside(frame, slab.own, true, {sites, 1});
  if (!chain.is_ring())
    set_outside(frame, {0, chain.sites}, beyond_ends == Beyond::empty, {sites, 1});
  for_each_halo_place(frame, slab, [&](const Halo& halo, Position index, int fold, int row) {
    sites[row].assign(frame.lanes_of({fold, fold + 1}), halo.sites[index].turned(fold));
  });
}

void confine_moves(TileWork& work, const Slab& slab, Row* foreign) {
  const Frame& frame = *work.frame;
  const int channels = work.dynamics->channel_count();
  for (int channel = 0; channel < channels; ++channel) {
    set_outside(frame, slab.known().within(work.dynamics->positions(channel)), false,
                {&work.undecided[channel], channels});
  }
  for_each_halo_place(frame, slab, [&](const Halo& halo, Position index, int fold, int row) {
    const Row lanes = frame.lanes_of({fold, fold + 1});
    for (int channel = 0; channel < channels; ++channel) {
      const Row undecided = halo.undecided[index * channels + channel].turned(fold);
      const Row fired = halo.fired[index * channels + channel].turned(fold);
      work.undecided[row * channels + channel] &= ~lanes | undecided | fired;
      if (foreign != nullptr) foreign[row * channels + channel] |= lanes & undecided;
    }
  });
}

std::vector<Row> read_range(const Frame& frame, Interval range, const Row* rows, int stride) {
  const auto fold = static_cast<int>(frame.folds().end - 1);
  const Row lanes = frame.lanes_of({fold, fold + 1});
  const Row* first = rows + (range.begin - frame.position(fold, 0)) * stride;
  std::vector<Row> read(range.size() * stride);
  for (std::size_t i = 0; i < read.size(); ++i) read[i] = (first[i] & lanes).turned(-fold);
  return read;
}

}  // namespace spinjam
