#pragma once

#include <cstdint>

#include "spinjam/events/system.hpp"
#include "spinjam/parallel/team.hpp"
#include "spinjam/parallel/traffic.hpp"

namespace spinjam {

/// The conservative protocol between the slabs of the event engine, which a team's ranks own in
/// order, as Grid::columns_of deals them. It is exact and never hangs (docs/methods/events.md).
class EventProtocol {
 public:
  EventProtocol(const Team& team, const events::Process& process);

  /// All ranks of the team get the same.
  struct Outcome {
    /// All moves before this tick are made, in all slabs. If it is at least `end`, the state is
    /// that at `end`.
    events::Tick reached = 0;
    std::int64_t steps = 0;  ///< Of all ranks.
    bool pauses = false;     ///< Some rank has seen its deadline pass.
  };

  /// Collective: takes a sample to the tick `end`, or towards it until soon after any rank's
  /// deadline. Afterwards no letter is under way.
  Outcome advance(events::System& slab, events::Tick end, double deadline);

  [[nodiscard]] const Traffic& traffic() const { return traffic_; }

 private:
  Outcome advance_alone(events::System& system, events::Tick end, double deadline);
  std::int64_t work_in_rounds(events::System& slab, events::Tick end, int rounds);
  void send_letters(events::System& slab);
  void receive_letters(events::System& slab);
  [[nodiscard]] int neighbour(events::Side side) const;

  Team team_;
  int slabs_;                   // the ranks that own any cells
  std::int64_t meeting_steps_;  // the most that a rank takes between two looks at the deadline
  std::int64_t steps_between_calls_;
  std::int64_t quota_;  // steps per round
  std::int64_t work_since_clock_ = 0;
  Traffic traffic_;
};

}  // namespace spinjam
