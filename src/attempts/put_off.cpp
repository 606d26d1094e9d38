#include "put_off.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace spinjam::attempts {
namespace {

Tag tag_towards(int side) { return side == 0 ? Tag::leftward : Tag::rightward; }

}  // namespace

// Times are spread evenly, so dealing them into about as many piles leaves little to do.
void sort_by_time(std::vector<PutOff>& attempts, std::vector<PutOff>& spare,
                  const events::Grid& grid) {
  std::uint64_t latest = 0;
  for (const PutOff& attempt : attempts) latest = std::max(latest, attempt.time);
  const int shift = std::max(static_cast<int>(std::bit_width(latest)) -
                                 static_cast<int>(std::bit_width(attempts.size())) - 1,
                             0);
  std::vector<std::uint32_t> starts((latest >> shift) + 2);
  for (const PutOff& attempt : attempts) ++starts[(attempt.time >> shift) + 1];
  for (std::size_t pile = 1; pile < starts.size(); ++pile) starts[pile] += starts[pile - 1];
  spare.resize(attempts.size());
  for (const PutOff& attempt : attempts) spare[starts[attempt.time >> shift]++] = attempt;
  attempts.swap(spare);

  const auto cell_of = [&](const PutOff& attempt) {
    return grid.cell_at(grid.x.cell_of(grid.x.wrap(attempt.x)), grid.y.cell_of(attempt.y));
  };
  const auto is_before = [&](const PutOff& a, const PutOff& b) {
    return a.time != b.time ? a.time < b.time : cell_of(a) < cell_of(b);
  };
  for (std::size_t i = 1; i < attempts.size(); ++i) {
    for (std::size_t j = i; j > 0 && is_before(attempts[j], attempts[j - 1]); --j) {
      std::swap(attempts[j], attempts[j - 1]);
    }
  }
}

Cuts::Cuts(const Process& process, const Team& team, Offset reach, Interval slices)
    : grid_(process.grid),
      team_(team),
      slabs_(grid_.busy_slabs(team.size())),
      reach_(reach),
      slices_(slices),
      inside_(everywhere) {
  if (slabs_ == 1 || slices.empty()) {
    clear_ = inside_;
    return;
  }
  sides_[0] = {slices.begin > 0 || grid_.x.periodic, slices.begin == 0 ? -grid_.x.size : 0};
  const bool is_last = slices.end == grid_.x.size;
  sides_[1] = {!is_last || grid_.x.periodic, is_last ? grid_.x.size : 0};
  if (sides_[0].exists) inside_.begin = slices.begin + reach.x;
  if (sides_[1].exists) inside_.end = slices.end - reach.x;
  clear_ = inside_;
  for (Side& side : sides_) side.depths.resize(side.exists ? grid_.y.size : 0);
}

void Cuts::announce(std::vector<PutOff>& attempts, Traffic& traffic) {
  for (const int side : {0, 1}) {
    if (!sides_[side].exists) continue;
    Words near;
    for (const PutOff& attempt : attempts) {
      if (distance(side, attempt.x) >= reach_.x) continue;
      near.insert(near.end(), {attempt.time, static_cast<std::uint64_t>(attempt.x),
                               static_cast<std::uint64_t>(attempt.y) << 32 | attempt.number});
    }
    sides_[side].left_to_tell = std::ssize(near) / 3;
    team_.send(neighbour(side), tag_towards(side), near);
    ++traffic.messages;
  }
  for (const int side : {0, 1}) {
    if (!sides_[side].exists) continue;
    const auto near = team_.receive<Words>(neighbour(side), tag_towards(1 - side));
    sides_[side].left_to_hear = std::ssize(near) / 3;
    for (std::size_t i = 0; i < near.size(); i += 3) {
      attempts.push_back({near[i], 0, static_cast<Position>(near[i + 1]) + sides_[side].shift,
                          static_cast<std::int32_t>(near[i + 2] >> 32),
                          static_cast<std::int32_t>(near[i + 2] & 0xFFFFFFFF)});
    }
  }
}

// A depth counts from the farthest attempt of the neighbour, so that it is never negative.
bool Cuts::wait_or_pass(const PutOff& attempt) {
  bool waits = false;
  for (const int side : {0, 1}) {
    const Side& own = sides_[side];
    if (!own.exists) continue;
    const Position depth = distance(side, attempt.x) + reach_.x;
    if (depth < own.depths[attempt.y] ||
        (depth < reach_.x && !own.heard.contains(attempt.number))) {
      deepen(side, attempt);
      waits = true;
    }
  }
  if (waits) waiting_.push_back(attempt);
  return waits;
}

/// From now on, all that could depend on this attempt waits too, and all between it and the cut.
void Cuts::deepen(int side, const PutOff& attempt) {
  Side& own = sides_[side];
  const auto depth =
      static_cast<std::int32_t>(distance(side, attempt.x) + Position{2} * reach_.x + 1);
  for (Position y = attempt.y - reach_.y; y <= attempt.y + reach_.y; ++y) {
    if (!grid_.y.contains(y)) continue;
    const auto line = static_cast<std::int32_t>(grid_.y.wrap(y));
    if (own.depths[line] == 0) own.touched.push_back(line);
    own.depths[line] = std::max(own.depths[line], depth);
  }
  clear_ = clear_.within(side == 0 ? Interval{attempt.x + reach_.x + 1, everywhere.end}
                                   : Interval{everywhere.begin, attempt.x - reach_.x});
}

void Cuts::forget_depths() {
  for (Side& side : sides_) {
    for (const std::int32_t y : side.touched) side.depths[y] = 0;
    side.touched.clear();
  }
  clear_ = inside_;
}

void Cuts::report(const PutOff& attempt, int move) {
  for (const int side : {0, 1}) {
    if (!sides_[side].exists || distance(side, attempt.x) >= reach_.x) continue;
    sides_[side].untold.push_back(static_cast<std::uint64_t>(attempt.number) << 16 | (move + 1));
  }
}

// Both ends of a cut know how much each has left to tell, so they agree on whether to go on.
void Cuts::exchange(Traffic& traffic) {
  std::array<bool, 2> talks{};
  for (const int side : {0, 1}) {
    Side& own = sides_[side];
    talks[side] = own.left_to_hear + own.left_to_tell > 0;
    if (!talks[side]) continue;
    own.left_to_tell -= std::ssize(own.untold);
    team_.send(neighbour(side), tag_towards(side), std::exchange(own.untold, {}));
    ++traffic.messages;
  }
  for (const int side : {0, 1}) {
    if (!talks[side]) continue;
    for (const std::uint64_t word : team_.receive<Words>(neighbour(side), tag_towards(1 - side))) {
      sides_[side].heard[static_cast<int>(word >> 16)] = static_cast<int>(word & 0xFFFF) - 1;
      --sides_[side].left_to_hear;
    }
  }
}

void Cuts::settle(const Moves& moves, Traffic& traffic) {
  traffic.waiting_moves += waiting_.size();
  const auto talks = [](const Side& side) { return side.left_to_hear + side.left_to_tell > 0; };
  for (forget_depths(); std::ranges::any_of(sides_, talks); forget_depths()) {
    exchange(traffic);
    ++traffic.rounds;
    for (const PutOff& attempt : std::exchange(waiting_, {})) {
      if (holds_back(attempt)) continue;
      if (slices_.contains(attempt.x)) {
        note(attempt, moves.make_own(attempt));
      } else {
        const int move = sides_[attempt.x < slices_.begin ? 0 : 1].heard.at(attempt.number);
        if (move != Codes::no_move) moves.copy_foreign(attempt, move);
      }
    }
  }
  for (Side& side : sides_) side.heard.clear();
}

}  // namespace spinjam::attempts
