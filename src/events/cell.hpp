#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "inner_moves.hpp"
#include "shape.hpp"
#include "spinjam/events/agenda.hpp"
#include "spinjam/events/system.hpp"

namespace spinjam::events {

/// The way from a cell to the one in some direction.
struct Link {
  int cell = none;
  Offset shift;  ///< Turns this cell's coordinates into that one's.
};

/// What a cell is given while it runs.
struct Turn {
  std::span<const Moment> horizons;  ///< By Link::cell.
  /// By Link::cell and then direction: how many changes it has told that way that are not yet
  /// taken.
  std::span<int> unread;
  /// No other cell will change before this moment, unless this one causes it.
  Moment floor;
  Tick end;                         ///< Only moves before this tick are made.
  std::int64_t steps_left;          ///< Counts down.
  std::vector<HaloChange>& posted;  ///< Gets the changes that other cells must be told.
  Escort escort = {};
};

/// One cell and its part in the protocol. Three things happen to it, in the order of their moments:
/// its inner moves, the seam moves that change it, and the changes that reach its halo.
///
/// A seam move that the cell's own sites forbid costs nothing. Any other has its next attempt on
/// one of two lists: `possible` if the halo allows it too, and `half_possible` if not. The cell
/// goes past an attempt on either only once it knows the halo at that moment.
///
/// cell.cpp has the protocol, and cell_sites.cpp what follows from a change of some sites.
class Cell {
 public:
  Cell(const Process& process, std::shared_ptr<const Shape> shape, Position column, Position row,
       bool keeps_traces, bool counts_moves);

  void link(int direction, Link to) { links_[direction] = to; }

  void start(const SampleRandom& random, const InitialSites& initial);
  void resume(const SampleRandom& random, std::span<const std::uint64_t> saved);
  [[nodiscard]] Words save() const;

  /// Goes on until the turn is over, or until it must wait for another cell. It also stops, and
  /// then returns true, if the turn's escort is spent.
  bool run(Turn& turn);
  /// The cell as the escort of another's turn, or none if it has no move to make so.
  [[nodiscard]] Escort begin_escort(const Turn& turn);
  void end_escort() { now_ = std::max(now_, {inner_.totals.last, 0}); }
  /// Raises the horizon as far as can be without a move.
  void look_ahead(const Turn& turn) { pass_failed_attempts(earliest(), turn, endless); }
  /// Once all changes that are at hand have been received, `review_news` must be called.
  void receive(const HaloChange& change, std::span<int> unread);
  void review_news() {
    if (!changed_.empty()) review_boxes(Changed::halo);
  }
  /// Adds the changes that it has yet to take to the counts of those who told them.
  void count_unread(std::span<int> unread) const;
  /// It makes no move while so many of its changes lie unread with any one neighbour.
  [[nodiscard]] int room() const { return shape_->room; }

  /// The next thing that happens to it, unless a change of which it has not heard comes first.
  [[nodiscard]] Moment earliest() const {
    return std::min({Moment{inner_.due, 0}, attempts_.earliest(possible), next_news()});
  }
  /// Its sites will not change before this moment, whatever it hears.
  [[nodiscard]] Moment horizon() const {
    return std::max(now_, std::min({Moment{inner_.due, 0}, attempts_.earliest(possible),
                                    attempts_.earliest(half_possible)}));
  }

  [[nodiscard]] CellView view() const;
  [[nodiscard]] const MoveTotals& totals() const { return inner_.totals; }
  [[nodiscard]] const std::vector<std::uint64_t>& moves_made() const { return inner_.made; }
  [[nodiscard]] bool has_vicinity_table() const { return shape_->vicinity.bits > 0; }
  /// Brings all of it into the cache, if that pays for a turn of about so many steps.
  void prefetch(std::int64_t steps) const;

  /// Changes the cell's part of the sites of a move, at the tick `totals().last`, with all that
  /// follows but the next draw. Returns whether that may bear on the protocol.
  bool change_sites(int kind, Offset position, Turn& turn);
  /// Notes a move that is about to be made in the traces, and in the counts of moves made.
  void trace_move(int kind, Offset position);

 private:
  enum Status { possible, half_possible, forbidden = Agenda::unlisted };

  static constexpr std::int64_t endless = INT64_MAX;
  static constexpr std::int64_t until_clear = endless - 1;
  enum class Changed { halo, own_sites };

  void read_halo(const InitialSites& initial);
  void begin(const SampleRandom& random);

  [[nodiscard]] Moment next_news() const {
    return news_.empty() ? end_of_time : news_.front().moment;
  }
  [[nodiscard]] Moment halo_known_until(int slot, const Turn& turn) const;
  bool pass_failed_attempts(Moment until, const Turn& turn, std::int64_t patience);
  [[nodiscard]] Tick last_free_tick(const Turn& turn) const;
  [[nodiscard]] bool is_held_back(const Turn& turn) const;
  void make_seam_move(Turn& turn);
  void take_news(Turn& turn);
  [[nodiscard]] int sender_slot(const HaloChange& change) const;
  [[nodiscard]] Moment attempt_after(int slot, int kind, Moment after) const;

  void flip(Stroke sites);
  void flip_by_families(Offset site);
  void tell_neighbours(Stroke sites, Turn& turn);
  void review_all_seam_moves();
  void review_position(const Family& family, Offset position, unsigned key, bool is_tabled,
                       unsigned flipped);
  void review_boxes(Changed changed);
  void review_seam_moves(int kind, const Box& positions, Changed changed);
  void review_word(int kind, Stroke positions, Changed changed);
  void set_status(int slot, int kind, Status status);

  const Process* process_;
  std::shared_ptr<const Shape> shape_;
  bool keeps_traces_;
  std::array<Link, directions> links_;
  InnerState inner_;
  Moment now_;                    // of the last thing that happened to it
  Agenda attempts_;               // the next of each seam move, listed by its Status, with its kind
  std::vector<HaloChange> news_;  // a heap, of changes to the halo that are not yet due
  std::vector<Box> changed_;      // round the sites that `review_boxes` has yet to look at
};

}  // namespace spinjam::events
