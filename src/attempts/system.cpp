#include "spinjam/attempts/system.hpp"

#include <algorithm>
#include <bit>

#include "bundle.hpp"
#include "slab.hpp"

namespace spinjam::attempts {
namespace {

/// The ranks of a team meet after about so many of the quickest attempts: some milliseconds.
constexpr double attempts_between_meetings = 1 << 22;

/// A possible move is first sought after so many attempts a site have all been rejected.
constexpr double first_patience = 8;

double sites_in(const events::Grid& grid) { return real(grid.x.size * grid.y.size); }

/// At most how many of the quickest attempts one attempt costs, roughly.
double effort_per_attempt(const Process& process) {
  double terms = 0;
  for (const CompiledMove& move : process.rule.moves()) {
    terms += real(move.reads.size() * (1 + move.stencil.unless.size()) + move.writes.size());
  }
  return (1 + terms / real(process.families.size()) / 16) * (process.lanes > 1 ? 16 : 1);
}

std::uint64_t beats_per_window(const Process& process, int slabs) {
  const double per_beat = process.rate * process.beat * sites_in(process.grid);
  const double affordable = 16 * attempts_between_meetings / effort_per_attempt(process) /
                            per_beat * process.grid.busy_slabs(slabs);
  const double wanted = process.grid.cells() > 1
                            ? real(beats_between_seams(process, slabs))
                            : std::max(first_patience * sites_in(process.grid) / per_beat, 16.0);
  return std::bit_floor(
      static_cast<std::uint64_t>(std::clamp(std::min(wanted, affordable), 1.0, real(epoch_beats))));
}

struct Meeting {
  std::uint64_t moves = 0;
  bool pauses = false;

  static void join(Meeting& all, const Meeting& other) {
    all = {all.moves + other.moves, all.pauses || other.pauses};
  }
  void transfer(auto& archive) { archive(moves, pauses); }
};

}  // namespace

void MoveSums::add(const MoveSums& other) {
  count += other.count;
  last = std::max(last, other.last);
  first_spin_flipped ^= other.first_spin_flipped;
  by_name.resize(std::max(by_name.size(), other.by_name.size()));
  for (std::size_t i = 0; i < other.by_name.size(); ++i) by_name[i] += other.by_name[i];
}

System::System(const Process& process, const Team& team, Kept kept)
    : process_(process),
      team_(team),
      kept_(kept),
      columns_(process.grid.columns_of(team.rank(), team.size())),
      slices_(process.grid.slices_of(columns_)),
      line_words_(ceil_div(slices_.size(), 64)),
      window_beats_(beats_per_window(process, team.size())),
      effort_per_beat_(effort_per_attempt(process) * process.rate * process.beat *
                       sites_in(process.grid) / process.grid.busy_slabs(team.size())),
      names_(kept.names ? process.rule.names().size() : 0) {}

void System::start(std::int64_t number, Instant now, std::span<Snapshot> snapshots, int first_lane,
                   const std::function<events::InitialSites(int)>& initial) {
  key_ = process_.key_for(number);
  now_ = now;
  snapshots_ = snapshots;
  first_lane_ = first_lane;
  moves_ = 0;
  is_blocked_ = false;
  quiet_beats_ = 0;
  patience_ = first_patience / (process_.rate * process_.beat);
  for (Snapshot& snapshot : snapshots) {
    snapshot.traces.resize(kept_.traces ? line_words_ * process_.grid.y.size : 0);
    snapshot.moves.by_name.resize(names_);
  }
  lay_sites(initial);
}

bool System::advance(Instant end, double deadline) {
  bool pauses = false;
  while (now_ < end && !is_blocked_ && !pauses) {
    Meeting meeting;
    double beats = 0;
    do {
      const Instant next = std::min(Instant{(now_.beat / window_beats_ + 1) * window_beats_}, end);
      meeting.moves += run_window(next);
      beats += real(next.beat - now_.beat);
      now_ = next;
    } while (now_ < end && beats < patience_ &&
             beats * effort_per_beat_ < attempts_between_meetings);
    moves_ += meeting.moves;
    meeting.pauses = team_.now() >= deadline;
    meeting = team_.all_reduce(meeting, Meeting::join);
    pauses = meeting.pauses;

    quiet_beats_ = meeting.moves > 0 ? 0 : quiet_beats_ + beats;
    if (quiet_beats_ < patience_) continue;
    is_blocked_ = !team_.all_reduce(can_move(), [](bool& any, bool other) { any |= other; });
    patience_ *= 2;
  }
  if (is_blocked_) now_ = end;
  return pauses;
}

std::unique_ptr<System> make_system(const Process& process, const Team& team, Kept kept) {
  return process.lanes > 1 ? make_bundle(process, team, kept) : make_slab(process, team, kept);
}

SystemBytes bytes_of_system(const Process& process, int slabs, Kept kept) {
  SystemBytes bytes =
      process.lanes > 1 ? bytes_of_bundle(process, kept) : bytes_of_slab(process, slabs);
  const events::Grid& grid = process.grid;
  const double words =
      real((grid.slices_of(grid.columns_of(0, slabs)).size() / 64 + 1) * grid.y.size);
  bytes.snapshot = words * (8 + (kept.traces ? sizeof(events::Trace) : 0)) + 200;
  return bytes;
}

}  // namespace spinjam::attempts
