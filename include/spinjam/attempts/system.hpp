#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "spinjam/attempts/process.hpp"
#include "spinjam/events/system.hpp"
#include "spinjam/parallel/team.hpp"
#include "spinjam/parallel/traffic.hpp"

namespace spinjam::attempts {

/// What is kept of a sample's past, besides its sites. Each costs some speed.
struct Kept {
  bool traces = false;
  bool names = false;  ///< The moves by their names.
  bool last_time = false;
};

/// What the moves of one sample add up to, in one slab. They are counted only if something is kept.
struct MoveSums {
  std::uint64_t count = 0;
  Instant last = {};
  bool first_spin_flipped = false;  ///< An odd number of times, if sites are bonds.
  std::vector<std::uint64_t> by_name = {};

  void add(const MoveSums& other);
  bool operator==(const MoveSums&) const = default;
  void transfer(auto& archive) { archive(count, last, first_spin_flipped, by_name); }
};

/// One rank's slab of one sample, as it is measured and saved: line after line, in words of 64
/// sites along x. A set bit is an empty site.
struct Snapshot {
  std::vector<std::uint64_t> sites;
  std::vector<events::Trace> traces;
  MoveSums moves;
};

/// One rank's part of all that has one stream of attempts: its slab of a sample, or a whole bundle
/// of samples with shared clocks. The ranks of a team make the same calls.
class System {
 public:
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  virtual ~System() = default;

  /// Another system of the same kind, which shares this one's tables and working memory.
  [[nodiscard]] virtual std::unique_ptr<System> sibling() const = 0;

  /// Starts a sample, or some lanes of a bundle, at an instant. There is a snapshot for each, which
  /// must outlive the run, and to whose traces and sums the moves are added.
  void start(std::int64_t number, Instant now, std::span<Snapshot> snapshots, int first_lane,
             const std::function<events::InitialSites(int snapshot)>& initial);

  /// Collective: makes the attempts before `end`, or those until soon after any rank's deadline.
  /// A system in which no move is possible skips to the end. Returns whether the team is to pause.
  bool advance(Instant end, double deadline);

  [[nodiscard]] Instant now() const { return now_; }

  /// The moves that this rank has made since the start. Only without shared clocks is it exact.
  [[nodiscard]] std::uint64_t moves() const { return moves_; }

  /// Brings the snapshots up to now.
  virtual void update_snapshots() = 0;

  [[nodiscard]] const Traffic& traffic() const { return traffic_; }

 protected:
  System(const Process& process, const Team& team, Kept kept);

  virtual void lay_sites(const std::function<events::InitialSites(int snapshot)>& initial) = 0;

  /// Makes the attempts from now to `end`, which lie in one epoch. Returns how many made a move.
  virtual std::uint64_t run_window(Instant end) = 0;

  [[nodiscard]] virtual bool can_move() = 0;

  const Process& process_;
  Team team_;
  Kept kept_;
  Interval columns_;
  Interval slices_;
  std::int64_t line_words_;
  Bits128 key_{};
  std::span<Snapshot> snapshots_;
  int first_lane_ = 0;
  Traffic traffic_;

 private:
  std::uint64_t window_beats_;
  double effort_per_beat_;
  std::size_t names_;
  Instant now_;
  std::uint64_t moves_ = 0;
  bool is_blocked_ = false;
  double quiet_beats_ = 0;  // since the last move
  double patience_ = 0;     // so many of those call for a search for a possible move
};

/// The process must outlive it.
std::unique_ptr<System> make_system(const Process& process, const Team& team, Kept kept);

/// Upper estimates of a rank's memory, with the system cut into so many slabs.
struct SystemBytes {
  double own;       ///< Of each system.
  double shared;    ///< Among siblings.
  double snapshot;  ///< Of each sample.
};
SystemBytes bytes_of_system(const Process& process, int slabs, Kept kept);

}  // namespace spinjam::attempts
