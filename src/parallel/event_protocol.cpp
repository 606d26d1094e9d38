#include "spinjam/parallel/event_protocol.hpp"

#include <algorithm>

namespace spinjam {
namespace {

using events::Side;

/// So many steps take some hundredths of a second, however costly the rule.
std::int64_t steps_between_meetings(const events::Process& process) {
  return static_cast<std::int64_t>(std::clamp(0x1p22 / process.effort_per_move(), 2.0, 0x1p19));
}

/// How a rank, or its whole team, stands after some rounds.
struct SlabStatus {
  events::Moment earliest;
  std::int64_t steps = 0;
  bool pauses = false;

  static void join(SlabStatus& all, const SlabStatus& other) {
    all = {std::min(all.earliest, other.earliest), all.steps + other.steps,
           all.pauses || other.pauses};
  }
  void transfer(auto& archive) { archive(earliest, steps, pauses); }
};

Tag tag_towards(Side side) { return side == events::left ? Tag::leftward : Tag::rightward; }

}  // namespace

// A cell at a cut can go some hundreds of moves per exchange of letters. With rounds much shorter
// than that for each cell, it keeps up with the rest of its slab, and no rank runs out of work.
EventProtocol::EventProtocol(const Team& team, const events::Process& process)
    : team_(team),
      slabs_(process.grid.busy_slabs(team.size())),
      meeting_steps_(steps_between_meetings(process)),
      steps_between_calls_(64 + process.grid.x.size * process.grid.y.size / 256),
      quota_(
          std::min(std::clamp<std::int64_t>(64 * process.grid.cells() / slabs_, 1 << 10, 1 << 14),
                   meeting_steps_ / 2)) {}

// Tiny samples take less time than reading the clock. What is done with a sample between two calls,
// starting it or measuring it, counts as some steps.
EventProtocol::Outcome EventProtocol::advance_alone(events::System& system, events::Tick end,
                                                    double deadline) {
  const std::int64_t steps_between_clocks = std::min<std::int64_t>(meeting_steps_, 1 << 14);
  work_since_clock_ += steps_between_calls_;
  Outcome outcome;
  do {
    const std::int64_t steps = system.run(end, steps_between_clocks);
    outcome = {system.earliest().tick, outcome.steps + steps};
    work_since_clock_ += steps;
    if (work_since_clock_ < steps_between_clocks) continue;
    work_since_clock_ = 0;
    outcome.pauses = team_.now() >= deadline;
  } while (outcome.reached < end && !outcome.pauses);
  return outcome;
}

EventProtocol::Outcome EventProtocol::advance(events::System& slab, events::Tick end,
                                              double deadline) {
  if (team_.size() == 1) return advance_alone(slab, end, deadline);
  std::int64_t all_steps = 0;
  for (int rounds = 2;;) {
    const std::int64_t steps = work_in_rounds(slab, end, rounds);
    const SlabStatus all = team_.all_reduce(
        SlabStatus{slab.earliest(), steps, team_.now() >= deadline}, SlabStatus::join);
    // With no letter under way, nothing can happen before the earliest event of any slab. So the
    // rank that has it can go on, and a quiet stretch of any length costs one meeting.
    slab.learn_floor(all.earliest);
    all_steps += all.steps;
    if (all.earliest.tick >= end || all.pauses) return {all.earliest.tick, all_steps, all.pauses};
    const bool rounds_pay = all.steps > 4 * std::int64_t{rounds};
    rounds = std::clamp(rounds_pay ? 2 * rounds : rounds / 2, 2,
                        static_cast<int>(meeting_steps_ / quota_));
  }
}

// A letter is read one round after it was sent, so a rank waits only for a neighbour that lags by
// more than a whole round.
std::int64_t EventProtocol::work_in_rounds(events::System& slab, events::Tick end, int rounds) {
  std::int64_t steps = 0;
  for (int round = 0; round < rounds; ++round) {
    steps += slab.run(end, quota_);
    send_letters(slab);
    if (round > 0) receive_letters(slab);
  }
  receive_letters(slab);
  traffic_.rounds += team_.rank() < slabs_ ? rounds : 0;
  return steps;
}

int EventProtocol::neighbour(Side side) const {
  return (team_.rank() + (side == events::left ? slabs_ - 1 : 1)) % slabs_;
}

void EventProtocol::send_letters(events::System& slab) {
  for (const Side side : {events::left, events::right}) {
    if (!slab.has_neighbour(side)) continue;
    team_.send(neighbour(side), tag_towards(side), slab.letter_to(side));
    ++traffic_.messages;
  }
}

void EventProtocol::receive_letters(events::System& slab) {
  for (const Side side : {events::left, events::right}) {
    if (!slab.has_neighbour(side)) continue;
    const Tag tag = tag_towards(side == events::left ? events::right : events::left);
    slab.read_letter(side, team_.receive<events::Letter>(neighbour(side), tag));
  }
}

}  // namespace spinjam
