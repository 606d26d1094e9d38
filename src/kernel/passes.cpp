// Deciding moves. A pass visits the rows in turn. In each it drops the moves that are blocked, and
// fires those that wait for no undecided, conflicting, earlier move. A pass down decides every
// chain of waiting moves that runs down the rows, and a pass up the rest, so two nearly always do.
#include <algorithm>
#include <numeric>

#include "tile_work.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "passes.cpp"
#include <hwy/foreach_target.h>

#include "spinjam/kernel/bits-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

HWY_INLINE Bits possible(const Channel& channel, const Row* sites, Bits lanes) {
  for (const int offset : channel.needs) lanes = lanes & load(sites[offset]);
  for (const Offsets& pattern : channel.unless) {
    Bits lifted = no_bits();
    for (const int offset : pattern) lifted = lifted | load(sites[offset]);
    lanes = lanes & lifted;
  }
  return lanes;
}

HWY_INLINE void fill(const TileWork& work, int channel, std::int64_t row, Bits moves, Row* sites) {
  const std::vector<Outcome>& outcomes = work.dynamics->channels[channel].outcomes;
  const auto choices = std::ssize(outcomes) - 1;
  for (std::int64_t i = 0; i <= choices; ++i) {
    const Bits these = i < choices ? moves & load(work.chosen[channel][row * choices + i]) : moves;
    for (const int offset : outcomes[i].fills) {
      store(sites[row + offset], load(sites[row + offset]) - these);
    }
    moves = moves - these;
  }
}

/// One pass over the moves in `waiting`, for any rule. Returns whether it decided any.
bool pass_waiting(TileWork& work, bool upward) {
  const Dynamics& dynamics = *work.dynamics;
  const int channels = dynamics.channel_count();
  const auto conflicts = std::ssize(dynamics.conflicts);
  const auto count = std::ssize(work.waiting);
  Bits decided = no_bits();
  for (std::int64_t i = 0; i < count; ++i) {
    int& move = work.waiting[upward ? count - 1 - i : i];
    const int row = channels == 1 ? move : move / channels;
    const int channel = move - row * channels;
    Row* undecided = &work.undecided[move];
    const Row* lower_first = work.lower_first.data() + row * conflicts;

    Bits waits = work.foreign != nullptr ? load(work.foreign[move]) : no_bits();
    for (const Dynamics::Rival& rival : dynamics.rivals_below[channel]) {
      waits = waits | (load(undecided[rival.move]) & load(lower_first[rival.conflict]));
    }
    for (const Dynamics::Rival& rival : dynamics.rivals_above[channel]) {
      waits = waits | (load(undecided[rival.move]) - load(lower_first[rival.conflict]));
    }
    const Bits before = load(*undecided);
    const Bits live = possible(dynamics.channels[channel], work.sites + row, before);
    store(*undecided, live & waits);
    decided = or_differ(decided, before, live & waits);
    fill(work, channel, row, live - waits, work.sites);
    if (work.fired != nullptr) store(work.fired[move], load(work.fired[move]) | (live - waits));
    move = any(live & waits) ? move : -1;
  }
  std::erase(work.waiting, -1);
  return any(decided);
}

/// A rule that needs a run of `width` empty sites and fills those in the mask `fills`, or, if there
/// is one and that outcome is not chosen, those in `other_fills`. Its passes run in registers.
template <int width, unsigned fills, unsigned other_fills = 0>
struct RunRule {
  static constexpr int reach = width - 1;

  static bool describes(const Dynamics& dynamics) {
    const auto mask = [](const Offsets& offsets) {
      unsigned bits = 0;
      for (const int offset : offsets) bits |= offset >= 0 && offset < width ? 1U << offset : ~0U;
      return bits;
    };
    if (dynamics.channel_count() != 1 || std::ssize(dynamics.conflicts) != reach) return false;
    const Channel& channel = dynamics.channels.front();
    return channel.unless.empty() && mask(channel.needs) == (1U << width) - 1 &&
           channel.outcomes.size() == (other_fills == 0 ? 1 : 2) &&
           mask(channel.outcomes.front().fills) == fills &&
           (other_fills == 0 || mask(channel.outcomes.back().fills) == other_fills);
  }

  explicit RunRule(TileWork& work)
      : sites(work.sites),
        fired(work.fired),
        undecided(work.undecided.data()),
        lower_first(work.lower_first.data()),
        chosen(work.chosen.front().data()) {}

  /// Decides what it can of one row's moves. `near` holds the undecided moves from `reach` rows
  /// before it to as many after, and `run` the sites that its move needs.
  template <bool upward>
  HWY_INLINE void visit(int row, Bits* near, Bits* run) const {
    Bits waits = no_bits();
    SPINJAM_UNROLL
    for (int d = reach; d >= 1; --d) {  // the row visited last comes last, as it is known last
      const Bits below = near[reach - d] & load(lower_first[(row - d) * reach + d - 1]);
      const Bits above = near[reach + d] - load(lower_first[row * reach + d - 1]);
      waits = upward ? (waits | below) | above : (waits | above) | below;
    }
    Bits live = near[reach];
    SPINJAM_UNROLL
    for (int i = 0; i < width; ++i) live = live & run[upward ? i : reach - i];
    const Bits fire = live - waits;
    near[reach] = live & waits;
    const Bits first = other_fills == 0 ? fire : fire & load(chosen[row]);
    SPINJAM_UNROLL
    for (int i = 0; i < width; ++i) {
      if ((fills >> i & 1) != 0) run[i] = run[i] - first;
      if ((other_fills >> i & 1) != 0) run[i] = run[i] - (fire - first);
      // Moves that this one blocks, in rows that the last pass has passed.
      if (upward && i > 0 && other_fills == 0 && fills >> i != 0)
        near[reach + i] = near[reach + i] - fire;
    }
    if (fired != nullptr) store(fired[row], upward ? load(fired[row]) | fire : fire);
  }

  void pass_down(int begin, int end) const {
    const RunRule rule = *this;  // a copy that no store can touch
    Bits near[2 * reach + 1];
    Bits run[width];
    SPINJAM_UNROLL
    for (int i = 0; i < 2 * reach; ++i) near[i + 1] = load(undecided[begin - reach + i]);
    SPINJAM_UNROLL
    for (int i = 0; i < reach; ++i) run[i + 1] = load(sites[begin + i]);
    for (int row = begin; row < end; ++row) {
      slide<2 * reach + 1, false>(near, load(rule.undecided[row + reach]));
      slide<width, false>(run, load(rule.sites[row + reach]));
      rule.template visit<false>(row, near, run);
      store(rule.undecided[row], near[reach]);
      store(rule.sites[row], run[0]);
    }
    SPINJAM_UNROLL
    for (int i = 0; i < reach; ++i) store(sites[end + i], run[i + 1]);
  }

  /// Lists, from `left` down, the rows that still wait. Returns the start of that list.
  int* pass_up(int begin, int end, int* left) const {
    const RunRule rule = *this;
    Bits near[2 * reach + 1];
    Bits run[width];
    SPINJAM_UNROLL
    for (int i = 0; i < 2 * reach; ++i) near[i] = load(undecided[end - reach + i]);
    SPINJAM_UNROLL
    for (int i = 0; i < reach; ++i) run[i] = load(sites[end + i]);
    for (int row = end - 1; row >= begin; --row) {
      slide<2 * reach + 1, true>(near, load(rule.undecided[row - reach]));
      slide<width, true>(run, load(rule.sites[row]));
      rule.template visit<true>(row, near, run);
      store(rule.undecided[row + reach], near[2 * reach]);
      store(rule.sites[row + reach], run[reach]);
      if (HWY_UNLIKELY(any(near[2 * reach])) && row + reach < end) *--left = row + reach;
    }
    SPINJAM_UNROLL
    for (int i = reach - 1; i >= 0; --i) {
      store(undecided[begin + i], near[reach + i]);
      store(sites[begin + i], run[i]);
      if (any(near[reach + i]) && begin + i < end) *--left = begin + i;
    }
    return left;
  }

  template <int size, bool upward>
  static HWY_INLINE void slide(Bits* held, const Bits& next) {
    SPINJAM_UNROLL
    for (int i = 1; i < size; ++i)
      held[upward ? size - i : i - 1] = held[upward ? size - i - 1 : i];
    held[upward ? 0 : size - 1] = next;
  }

  /// Makes the first two passes, if the tile's rule is this one.
  static bool first_passes(TileWork& work) {
    if (work.foreign != nullptr || !describes(*work.dynamics)) return false;
    const auto begin = static_cast<int>(work.inner_rows().begin);
    const auto end = static_cast<int>(work.inner_rows().end);
    const RunRule rule(work);
    rule.pass_down(begin, end);
    int* const last = grown(work.scratch, work.frame->rows()) + work.frame->rows();
    work.waiting.assign(rule.pass_up(begin, end, last), last);
    return true;
  }

  Row* sites;
  Row* fired;
  Row* undecided;
  const Row* lower_first;
  const Row* chosen;
};

void pass_all(TileWork& work) {
  const bool begun = RunRule<2, 0b11>::first_passes(work) ||        // Glauber
                     RunRule<2, 0b10, 0b01>::first_passes(work) ||  // CIC
                     RunRule<2, 0b10>::first_passes(work) || RunRule<2, 0b01>::first_passes(work) ||
                     RunRule<3, 0b101>::first_passes(work) ||  // Kawasaki
                     RunRule<3, 0b111>::first_passes(work);
  if (!begun) {
    const int channels = work.dynamics->channel_count();
    work.waiting.resize(work.inner_rows().size() * channels);
    std::iota(work.waiting.begin(), work.waiting.end(), work.inner_rows().begin * channels);
  }
  bool upward = false;
  while (!work.waiting.empty() && pass_waiting(work, upward)) upward = !upward;
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(pass_all);

void decide_moves(TileWork& work) { HWY_DYNAMIC_DISPATCH(pass_all)(work); }

}  // namespace spinjam
#endif
