#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "spinjam/model/chain.hpp"
#include "spinjam/model/interval.hpp"
#include "spinjam/model/row.hpp"
#include "spinjam/parallel/team.hpp"
#include "spinjam/parallel/traffic.hpp"

namespace spinjam {

/// The conservative protocol, by which the ranks of a team fill the halos of their slabs.
/// `SlabType` is that of a chain or of a lattice. docs/methods/protocol.md proves it exact and
/// free of deadlock.
///
/// In each round a rank first tells its neighbours all that it knows of their halos, and then
/// listens. It decides a move only when no conflicting earlier one is undecided, so what it tells
/// is final. A message that leaves nothing open is the last in its direction, and both ends can see
/// that. No rank waits before it has sent, and the earliest undecided move can always be decided.
template <class SlabType>
class HaloExchange {
 public:
  /// The ranks own slabs of `line` in order. Unless it `decides`, only sites are exchanged.
  HaloExchange(const Team& team, const Chain& line, Interval own, int left_width, int right_width,
               bool decides = true)
      : team_(team), slab_{own}, decides_(decides) {
    const auto across = [&](Position edge, Interval range) {
      if (line.is_ring()) return range;
      return edge == 0 || edge == line.sites ? Interval{} : range.within({0, line.sites});
    };
    const auto before = [&](Position edge) { return across(edge, {edge - left_width, edge}); };
    const auto after = [&](Position edge) { return across(edge, {edge, edge + right_width}); };
    const int ranks = team.size();
    sides_ = {Side{(team.rank() + ranks - 1) % ranks, Tag::leftward, Tag::rightward,
                   after(own.begin), before(own.begin), &SlabType::left},
              Side{(team.rank() + 1) % ranks, Tag::rightward, Tag::leftward, before(own.end),
                   after(own.end), &SlabType::right}};
  }

  [[nodiscard]] bool is_finished() const {
    return std::ranges::none_of(sides_, [](const Side& side) { return side.owes || side.awaits; });
  }

  /// Works out some more of what the next round tells, and returns whether all is ready. It sends
  /// nothing, so a rank may pause between calls. A kernel that has a `start_halo` works in steps.
  bool prepare(auto& kernel, const auto& quench) {
    const auto side =
        std::ranges::find_if(sides_, [](const Side& s) { return s.owes && !s.is_ready; });
    if (side == sides_.end()) return true;
    side->is_ready = true;
    if (!can_decide()) {
      side->told = kernel.sites_of(quench, slab_, side->owed.within(slab_.known()));
    } else if constexpr (requires { kernel.proceed(); }) {
      if (!is_deciding_) kernel.start_halo(quench, slab_, side->owed, attempts_, side->told);
      side->is_ready = kernel.proceed();
      is_deciding_ = !side->is_ready;
    } else {
      side->told = kernel.decide(quench, slab_, side->owed, attempts_);
    }
    return false;
  }

  /// When all ranks have made the same number of rounds, or have finished, no message is under way.
  void make_round(auto& kernel, const auto& quench, Traffic& traffic) {
    while (!prepare(kernel, quench)) continue;
    const bool has_decided = can_decide();
    for (Side& side : sides_) {
      if (!std::exchange(side.is_ready, false)) continue;
      const HaloType told = std::exchange(side.told, {});
      team_.send(side.neighbour, side.outward, told);
      side.owes = !is_last(told, side.owed);
      ++traffic.messages;
      if (!has_decided || attempts_ > 0) continue;
      for (const Row& moves : told.undecided)
        traffic.waiting_moves += moves.any() ? moves.count() : 0;
    }
    for (Side& side : sides_) {
      if (!side.awaits) continue;
      slab_.*side.halo = team_.receive<HaloType>(side.neighbour, side.inward);
      side.awaits = !is_last(slab_.*side.halo, side.wanted);
    }
    if (has_decided) ++attempts_;
    ++traffic.rounds;
  }

  /// The slab with its halos, once this is finished.
  SlabType take_slab() { return std::move(slab_); }

 private:
  using HaloType = decltype(SlabType::left);

  /// All that passes one edge of a slab.
  struct Side {
    int neighbour = 0;
    Tag outward = {};
    Tag inward = {};
    Interval owed = {};  ///< The neighbour's halo. Past a thin slab it reaches into the other halo.
    Interval wanted = {};  ///< This slab's halo.
    HaloType SlabType::*halo = nullptr;
    bool owes = !owed.empty();
    bool awaits = !wanted.empty();
    HaloType told = {};  ///< In the next round.
    bool is_ready = false;
  };

  [[nodiscard]] bool can_decide() const {
    return decides_ && std::ranges::all_of(sides_, [&](const Side& side) {
             return (slab_.*side.halo).width() == side.wanted.size();
           });
  }

  [[nodiscard]] bool is_last(const HaloType& halo, Interval range) const {
    return halo.width() == range.size() &&
           (!decides_ || std::ranges::none_of(halo.undecided, &Row::any));
  }

  Team team_;
  SlabType slab_;
  bool decides_;
  std::array<Side, 2> sides_;
  int attempts_ = 0;
  bool is_deciding_ = false;
};

}  // namespace spinjam
