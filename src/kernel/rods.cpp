// Strategy::rods, for a rule whose move blocks all others up to some distance.
//
// The rows are cut into groups just so long that any two moves in one conflict. At most one move
// of a group fires, and only the earliest can be next. It fires if it is also earlier than the
// moves after its own offset in the group before, and those before that offset in the group after.
// So each visit to a group takes a few operations per row, however long the rods are.
#include <algorithm>

#include "single_draws.hpp"
#include "tile_work.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rods.cpp"
#include <hwy/foreach_target.h>

#include "numbers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

/// The key of an undecided move is the first 15 bits of its draw, and a zero.
constexpr int key_planes = 15;
constexpr int no_move = 0xFFFF;

/// All ones where a < b, for numbers below 2^15.
HWY_INLINE Numbers below(Numbers a, Numbers b) {
  const hn::RebindToSigned<NumberTag> tag;
  return hn::BitCast(NumberTag(), hn::VecFromMask(tag, hn::BitCast(tag, a) < hn::BitCast(tag, b)));
}
HWY_INLINE Numbers choose(Numbers mask, Numbers yes, Numbers no) {
  return hn::IfThenElse(hn::MaskFromVec(mask), yes, no);
}
HWY_INLINE bool is_zero(Numbers mask) { return hn::AllFalse(NumberTag(), hn::MaskFromVec(mask)); }

class Groups {
 public:
  explicit Groups(TileWork& work)
      : work_(work),
        length_(static_cast<int>(work.dynamics->conflicts.size()) + 1),
        groups_(static_cast<int>(ceil_div(work.frame->rows(), length_))),
        stride_((groups_ + 2) * length_ | 1),
        memory_(grown_numbers(work.numbers, std::int64_t{stride_ + groups_} * columns)),
        fired_at_(memory_ + std::int64_t{stride_} * columns) {
    work.scratch.assign(2 * groups_ + 4, 0);
  }

  void decide() {
    draw_keys();
    std::fill_n(fired_at_, groups_ * columns, each_number(no_move));
    for (int column = 0; column < columns; ++column) decide_column(column);
    write_moves();
  }

 private:
  enum State { finished, waiting, changed };

  /// The keys of a column, by row. A group without moves lies before them and after them.
  [[nodiscard]] Numbers* keys_of(int column) const {
    return memory_ + std::int64_t{column} * stride_ + length_;
  }
  /// Of each group of the column in hand, and of two more on each side.
  [[nodiscard]] int* states() const { return work_.scratch.data() + 2; }
  /// For each group, whether it has undecided moves in any column.
  [[nodiscard]] int* left_waiting() const { return work_.scratch.data() + groups_ + 4; }

  void draw_keys() {
    const FirstPlanes<key_planes> source(work_.clocks.front());
    const int rows = work_.frame->rows();
    const std::int64_t stride = stride_;
    const Interval core = work_.frame->core_rows();
    const bool copies = lanes_continue() || is_whole_ring();
    Planes<key_planes> planes;
    for (int row = -length_; row < (groups_ + 1) * length_; ++row) {
      if (copies && row >= 0 && row < rows && !core.contains(row)) continue;
      Numbers* keys = keys_of(0) + row;
      const Bits absent = row >= 0 && row < rows ? ~load(work_.undecided[row]) : all_bits();
      if (!any(~absent)) {
        for (int column = 0; column < columns; ++column)
          keys[column * stride] = each_number(no_move);
        continue;
      }
      source.draw(row, planes);
      for_each_column(
          [&](int i, int part) SPINJAM_LAMBDA {
            return i == key_planes ? absent.part[part]
                                   : absent.part[part] | planes.plane[i].part[part];
          },
          [&](int column, Numbers numbers) SPINJAM_LAMBDA { keys[column * stride] = numbers; });
    }
    if (is_whole_ring()) {
      repeat_ring();
    } else if (copies) {
      copy_margin({0, core.begin}, -1);
      copy_margin({core.end, rows}, 1);
    }
  }

  /// Whether each lane has a whole ring in its core, which its margins repeat.
  [[nodiscard]] bool is_whole_ring() const {
    const Frame& frame = *work_.frame;
    return frame.chain().is_ring() && frame.folds().size() == 1 &&
           frame.core().size() == frame.chain().sites;
  }

  void repeat_ring() {
    const Interval core = work_.frame->core_rows();
    const int rows = work_.frame->rows();
    for (int column = 0; column < columns; ++column) {
      Numbers* keys = keys_of(column);
      for (auto row = core.begin - 1; row >= 0; --row) keys[row] = keys[row + core.size()];
      for (auto row = core.end; row < rows; ++row) keys[row] = keys[row - core.size()];
    }
  }

  /// Whether each lane goes on in the next, all along the row, and its margins reach no farther.
  [[nodiscard]] bool lanes_continue() const {
    const Frame& frame = *work_.frame;
    const Interval core = frame.core_rows();
    return frame.folds().size() == row_lanes &&
           std::max(core.begin, frame.rows() - core.end) <= core.size();
  }

  /// Takes the keys of a margin from the core of the lane `step` away. Only the lane at that end of
  /// the row has to draw its own.
  void copy_margin(Interval margin, int step) {
    const std::int64_t source = -step * work_.frame->core_rows().size();
    const int edge = step < 0 ? 0 : 15;  // the column of each part that has no such neighbour
    for (int column = 0; column < columns; ++column) {
      if (column % 16 == edge) continue;
      std::copy_n(keys_of(column + step) + margin.begin + source, margin.size(),
                  keys_of(column) + margin.begin);
    }
    const int end_lane = step < 0 ? 0 : row_lanes - 1;
    std::uint16_t keys[parts * column_lanes + 2];
    for (auto row = static_cast<int>(margin.begin); row < margin.end; ++row) {
      for (int part = 0; part < parts; ++part) {
        hn::StoreU(keys_of(16 * part + 15 - edge)[row + source], NumberTag(),
                   keys + 1 + part * column_lanes);
      }
      keys[step < 0 ? 0 : parts * column_lanes + 1] =
          work_.undecided[row][end_lane] ? leading_at(work_.clocks.front(), row, end_lane) & 0xFFFE
                                         : no_move;
      for (int part = 0; part < parts; ++part) {
        keys_of(16 * part + edge)[row] =
            hn::LoadU(NumberTag(), keys + 1 + step + part * column_lanes);
      }
    }
  }

  void decide_column(int column) {
    int* state = states();
    std::fill_n(state, groups_, changed);
    bool fired = true;
    for (bool upward = false; fired; upward = !upward) {
      fired = false;
      for (int i = 0; i < groups_; ++i) {
        const int group = upward ? groups_ - 1 - i : i;
        if (state[group] != changed || !visit(column, group)) continue;
        fired = true;
        for (const int near : {group - 2, group - 1, group + 1, group + 2}) {
          state[near] = state[near] == finished ? finished : changed;
        }
      }
    }
    for (int group = 0; group < groups_; ++group) left_waiting()[group] |= state[group];
  }

  /// Fires the earliest move of the group in each lane where it need not wait. Returns whether any.
  HWY_INLINE bool visit(int column, int group) {
    const int length = length_;
    Numbers* own = keys_of(column) + group * length;
    const Numbers none = each_number(no_move);
    Numbers least = none;
#pragma GCC unroll 4
    for (int i = 0; i < length; ++i) least = hn::Min(least, own[i]);
    const Numbers has_moves = hn::Not(equal(least, none));
    if (is_zero(has_moves)) {
      states()[group] = finished;
      return false;
    }
    Numbers offset = each_number(length);
    Numbers equals = each_number(0);
    Numbers reached = each_number(0);
    Numbers rival = none;
#pragma GCC unroll 4
    for (int i = 0; i < length; ++i) {
      const Numbers here = equal(own[i], least);
      equals = equals - here;
      reached = reached | here;
      offset = offset + reached;
      rival = hn::Min(rival, choose(reached, own[i - length], own[i + length]));
    }
    Numbers fires = has_moves & equal(hn::Min(least, rival), least);
    const Numbers tied = fires & (equal(least, rival) | below(each_number(1), equals));
    if (HWY_UNLIKELY(!is_zero(tied))) {
      const Numbers winners = break_ties(column, group, tied, least);
      fires = hn::AndNot(tied & equal(winners, none), fires);
      offset = choose(tied, winners, offset);
    }
    const Interval inner = work_.inner_rows();
    if (HWY_UNLIKELY(group * length < inner.begin || (group + 1) * length > inner.end)) {
      const auto first = static_cast<int>(inner.begin) - group * length;
      const auto end = static_cast<int>(inner.end) - group * length;
      fires = fires & hn::AndNot(below(offset, each_number(std::max(first, 0))),
                                 below(offset, each_number(std::min(end, length))));
    }
    states()[group] = is_zero(hn::AndNot(fires, has_moves)) ? finished : waiting;
    if (is_zero(fires)) return false;

    Numbers& fired_at = fired_at_[group * columns + column];
    fired_at = choose(fires, offset, fired_at);
    const Numbers last_free = choose(fires, offset, each_number(length));
    const Numbers first_free = fires & offset;
    Numbers index = each_number(0);
#pragma GCC unroll 4
    for (int i = 0; i < length; ++i) {
      own[i - length] = own[i - length] | below(last_free, index);
      own[i] = own[i] | fires;
      own[i + length] = own[i + length] | below(index, first_free);
      index = index + each_number(1);
    }
    return true;
  }

  /// For lanes whose least key is not alone: the offset of the move that fires, or `no_move`.
  HWY_NOINLINE Numbers break_ties(int column, int group, Numbers tied, Numbers least) const {
    const Numbers* keys = keys_of(column);
    HWY_ALIGN std::uint16_t winners[column_lanes] = {};
    for (int index = 0; index < column_lanes; ++index) {
      if (number_of(tied, index) == 0) continue;
      const int lane = lane_of(column, index);
      const int key = number_of(least, index);
      int first = -1;
      for (int row = group * length_; row < (group + 1) * length_; ++row) {
        if (number_of(keys[row], index) != key) continue;
        if (first < 0 || is_earlier(work_, lane, {row, 0}, {first, 0})) first = row;
      }
      bool waits = false;
      for (int row = first - length_ + 1; row < first + length_ && !waits; ++row) {
        const int other = number_of(keys[row], index);
        if (other > key || floor_div(row, length_) == group) continue;
        waits = other < key || is_earlier(work_, lane, {row, 0}, {first, 0});
      }
      winners[index] = static_cast<std::uint16_t>(waits ? no_move : first - group * length_);
    }
    return hn::Load(NumberTag(), winners);
  }

  void write_moves() {
    const Interval inner = work_.inner_rows();
    Row* fired = work_.fired != nullptr ? work_.fired : grown(work_.spare, work_.frame->rows());
    work_.waiting.clear();
    for (int group = 0; group < groups_; ++group) {
      const Numbers* fired_at = fired_at_ + group * columns;
      const Interval rows = inner.within({group * length_, (group + 1) * length_});
      for (auto row = static_cast<int>(rows.begin); row < rows.end; ++row) {
        const Numbers offset = each_number(row - group * length_);
        store(fired[row], lanes_where([&](int column) SPINJAM_LAMBDA {
                return equal(fired_at[column], offset);
              }));
        Bits undecided = no_bits();
        if (left_waiting()[group] != 0) {
          undecided = ~lanes_where([&](int column) SPINJAM_LAMBDA {
            return equal(keys_of(column)[row], each_number(no_move));
          });
          if (any(undecided)) work_.waiting.push_back(row);
        }
        store(work_.undecided[row], undecided);
      }
    }
    apply_moves(work_, 0, inner, {fired, 1}, work_.sites);
  }

  TileWork& work_;
  int length_;
  int groups_;
  int stride_;
  Numbers* memory_;
  Numbers* fired_at_;  // by group and column: the offset of the move that has fired, or `no_move`
};

void decide_groups(TileWork& work) { Groups(work).decide(); }

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(decide_groups);

void decide_rods(TileWork& work) { HWY_DYNAMIC_DISPATCH(decide_groups)(work); }

}  // namespace spinjam
#endif
