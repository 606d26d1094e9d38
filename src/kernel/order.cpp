// Which of two conflicting moves has the earlier clock, in a rule with one rate.
#include <bit>

#include "clocks.hpp"
#include "tile_work.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "order.cpp"
#include <hwy/foreach_target.h>

#include "stream-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

/// Lists the pairs that tie. Ties are too common for a branch to predict. Nor may the place of a
/// store depend on one: a CPU that is barred from guessing would hold up all later loads. So every
/// pair is noted, and a few dozen are sifted at a time.
class TieLog {
 public:
  static constexpr int size = 64;

  HWY_INLINE TieLog(TileWork::Tie* notes, TileWork::Tie* list) : notes_(notes), list_(list) {}

  /// Compares some planes of one conflict at one row, and returns where the lower is less.
  template <int count>
  HWY_INLINE Bits compare_pair(const Planes<count>& lower, const Planes<count>& upper,
                               const Bits& lanes, int row, int conflict) {
    const Comparison order = compare<count>(lower.plane, upper.plane);
    const Bits tied = lanes - order.differ;
    store(notes_[noted_].lanes, tied);
    notes_[noted_].row = row;
    notes_[noted_].conflict = conflict;
    tied_ |= std::uint64_t{any(tied)} << noted_;
    if (HWY_UNLIKELY(++noted_ == size)) sift();
    return order.less;
  }

  /// Returns the end of the list.
  HWY_INLINE TileWork::Tie* sift() {
    for (; tied_ != 0; tied_ &= tied_ - 1, ++list_) {
      const TileWork::Tie& note = notes_[std::countr_zero(tied_)];
      store(list_->lanes, load(note.lanes));
      list_->row = note.row;
      list_->conflict = note.conflict;
    }
    noted_ = 0;
    return list_;
  }

 private:
  TileWork::Tie* notes_;
  TileWork::Tie* list_;
  std::uint64_t tied_ = 0;
  int noted_ = 0;
};

HWY_INLINE TieLog log_of(TileWork& work) {
  return {grown(work.notes, TieLog::size), work.ties.data()};
}

/// For one channel that conflicts with its `reach` neighbours, and no others.
template <int eager, int reach>
TileWork::Tie* compare_neighbours(TileWork& work, Interval rows) {
  const Stream& clocks = work.clocks.front();
  const Row* undecided = work.undecided.data();
  Row* lower_first = work.lower_first.data();
  TieLog log = log_of(work);
  for_each_draw<eager>(clocks, rows, [&](int row, RecentPlanes<eager>& planes) SPINJAM_LAMBDA {
    const Bits here = load(undecided[row]);
    SPINJAM_UNROLL
    for (int i = 0; i < reach; ++i) {
      const int lower = row - 1 - i;
      if (HWY_UNLIKELY(lower < rows.begin)) break;
      store(lower_first[lower * reach + i],
            log.compare_pair(planes[lower], planes[row], here & load(undecided[lower]), lower, i));
    }
  });
  return log.sift();
}

template <int eager>
TileWork::Tie* compare_any(TileWork& work, Interval rows) {
  const std::vector<Conflict>& conflicts = work.dynamics->conflicts;
  const int channels = work.dynamics->channel_count();
  const auto count = static_cast<int>(conflicts.size());
  const auto kept_rows = static_cast<int>(std::bit_ceil(work.dynamics->reach + 1U));
  auto* recent = reinterpret_cast<Planes<eager>*>(  // NOLINT: vector types may alias anything
      grown(work.recent_planes, std::int64_t{kept_rows} * channels * eager));
  const Row* undecided = work.undecided.data();
  Row* lower_first = work.lower_first.data();
  std::vector<FirstPlanes<eager>> sources;
  for (const Stream& clocks : work.clocks) sources.push_back(FirstPlanes<eager>(clocks));
  TieLog log = log_of(work);
  for (auto row = static_cast<int>(rows.begin); row < rows.end; ++row) {
    for (int channel = 0, i = 0; channel < channels; ++channel) {
      Planes<eager>& planes = recent[(row & (kept_rows - 1)) * channels + channel];
      sources[channel].draw(row, planes);
      const Bits here = load(undecided[row * channels + channel]);

      for (; i < count && conflicts[i].upper == channel; ++i) {
        const int lower = row - conflicts[i].distance;
        if (lower < rows.begin) continue;
        const Bits both = here & load(undecided[lower * channels + conflicts[i].lower]);
        const Planes<eager>& earlier =
            recent[(lower & (kept_rows - 1)) * channels + conflicts[i].lower];
        store(lower_first[lower * count + i], log.compare_pair(earlier, planes, both, lower, i));
      }
    }
  }
  return log.sift();
}

template <int eager>
TileWork::Tie* compare_first_planes(TileWork& work, Interval rows) {
  const Dynamics& dynamics = *work.dynamics;
  if (dynamics.channel_count() == 1 && std::ssize(dynamics.conflicts) == dynamics.reach) {
    if (dynamics.reach == 1) return compare_neighbours<eager, 1>(work, rows);
    if (dynamics.reach == 2) return compare_neighbours<eager, 2>(work, rows);
  }
  return compare_any<eager>(work, rows);
}

/// Compares a few more planes of each tie, and keeps those that remain.
TileWork::Tie* refine(TileWork& work, const TileWork::Tie* end, int first_plane) {
  const std::vector<Conflict>& conflicts = work.dynamics->conflicts;
  Row* lower_first = work.lower_first.data();
  const auto count = std::ssize(conflicts);
  TieLog log = log_of(work);
  for (const TileWork::Tie* tie = work.ties.data(); tie != end; ++tie) {
    const int row = tie->row;
    const int index = tie->conflict;
    const Conflict& conflict = conflicts[index];
    const Bits tied = load(tie->lanes);
    const auto lower = draw<further_planes>(work.clocks[conflict.lower], row, first_plane);
    const auto upper =
        draw<further_planes>(work.clocks[conflict.upper], row + conflict.distance, first_plane);
    Row& first = lower_first[row * count + index];
    store(first, load(first) | (tied & log.compare_pair(lower, upper, tied, row, index)));
  }
  return log.sift();
}

/// Returns how many ties survive all planes.
std::int64_t compare_all(TileWork& work, Interval rows, int eager) {
  TileWork::Tie* end = eager <= 6   ? compare_first_planes<6>(work, rows)
                       : eager <= 8 ? compare_first_planes<8>(work, rows)
                       : eager == 9 ? compare_first_planes<9>(work, rows)
                                    : compare_first_planes<11>(work, rows);
  for (int compared = eager; compared < draw_bits && end != work.ties.data();
       compared += further_planes) {
    end = refine(work, end, next_planes(compared));
  }
  return end - work.ties.data();
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {
namespace {

HWY_EXPORT(compare_all);

void break_exact_tie(TileWork& work, const TileWork::Tie& tie) {
  const Conflict& conflict = work.dynamics->conflicts[tie.conflict];
  Row& lower_first = work.lower_first[tie.row * work.dynamics->conflicts.size() + tie.conflict];
  for (const int lane : LaneList(tie.lanes)) {
    const Place upper = {tie.row + conflict.distance, conflict.upper};
    if (wins_tie(work, lane, {tie.row, conflict.lower}, upper)) lower_first.flip(lane);
  }
}

}  // namespace

void order_clocks(TileWork& work, double pairs_per_row) {
  const Frame& frame = *work.frame;
  const auto pairs = frame.rows() * std::ssize(work.dynamics->conflicts);
  if (pairs == 0) return;
  grown(work.lower_first, pairs);
  grown(work.ties, pairs + 1);

  // A plane for every row pays while it spares more than its cost in refining ties.
  const int eager = pairs_per_row <= 12    ? 6
                    : pairs_per_row <= 45  ? 8
                    : pairs_per_row <= 150 ? 9
                                           : 11;
  const std::int64_t exact_ties =
      HWY_DYNAMIC_DISPATCH(compare_all)(work, frame.rows_in_chain(), eager);
  for (std::int64_t i = 0; i < exact_ties; ++i) break_exact_tie(work, work.ties[i]);
}

}  // namespace spinjam
#endif
