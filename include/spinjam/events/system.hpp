#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "spinjam/events/agenda.hpp"
#include "spinjam/events/process.hpp"

namespace spinjam::events {

class Cell;
struct Turn;

/// What has happened to the 64 positions of one word.
struct Trace {
  std::uint64_t reversed = 0;  ///< The spins that differ from their start.
  std::uint64_t flipped = 0;   ///< Those that have ever flipped.
  std::uint64_t moves = 0;     ///< How many moves had their position here.

  void record(std::uint64_t flips, std::uint64_t more_moves) {
    reversed ^= flips;
    flipped |= flips;
    moves += more_moves;
  }
  bool operator==(const Trace&) const = default;
  void transfer(auto& archive) { archive(reversed, flipped, moves); }
};

/// The state of one cell, for reading.
struct CellView {
  Interval x;  ///< It begins at a multiple of 64.
  Interval y;
  int line_words;
  int stride;
  const std::uint64_t* sites;
  const Trace* traces;  ///< Line after line, or null if they are not kept.

  /// 64 sites of a line, both counted within the cell. A set bit is an empty site of the cell.
  [[nodiscard]] std::uint64_t word(int index, int line) const {
    const Position past_end = Position{index + 1} * word_sites - x.size();
    return sites[line * stride + index] & ~std::uint64_t{0} >> std::max<Position>(past_end, 0);
  }
};

/// What the moves in a slab add up to.
struct MoveTotals {
  std::uint64_t moves = 0;
  Tick last = 0;                    ///< The tick of the last one.
  bool first_spin_flipped = false;  ///< An odd number of times. Only for a ferromagnetic ring.

  void add(const MoveTotals& other) {
    moves += other.moves;
    last = std::max(last, other.last);
    first_spin_flipped ^= other.first_spin_flipped;
  }
  bool operator==(const MoveTotals&) const = default;
  void transfer(auto& archive) { archive(moves, last, first_spin_flipped); }
};

/// Some of the 64 sites along x from `first` on.
struct Stroke {
  Offset first;
  std::uint64_t mask = 1;

  [[nodiscard]] Stroke operator+(Offset shift) const { return {first + shift, mask}; }
  /// Those of its sites that lie in a box. Unless there is none, `first` is one of them.
  [[nodiscard]] Stroke within(const Box& box) const;
  void transfer(auto& archive) { archive(first.x, first.y, mask); }
};

/// Tells a cell that some sites in its halo flip between empty and occupied.
struct HaloChange {
  Moment moment;
  int cell = 0;  ///< In a Letter, the row of the cell.
  Stroke sites;  ///< In that cell's coordinates.

  void transfer(auto& archive) { archive(moment, cell, sites); }
};

/// What one slab tells the next.
struct Letter {
  std::vector<HaloChange> changes;
  /// For each cell along the cut, a promise: all its changes before this moment have been told.
  std::vector<Moment> horizons;
  /// For each of the reader's cells along the cut, and each of its three neighbours across it: by
  /// how much the number of its changes that lie unread there has grown, other than by its telling.
  std::vector<int> receipts;

  void transfer(auto& archive) { archive(changes, horizons, receipts); }
};

enum Side { left, right };

/// Some columns of cells of one sample, in time: the whole system, or one rank's slab of it.
///
/// Each cell has its own time, and runs ahead for as long as nothing that it has yet to hear from
/// its neighbours could matter. No move is ever undone. The history is that of the twin
/// (docs/methods/events.md). Copies share tables, so a bundle's systems should be copies of one.
class System {
 public:
  /// The process must outlive the system. Traces cost three bits per site.
  System(const Process& process, Interval columns, bool keeps_traces, bool counts_moves = false);
  System(const System& other);
  System& operator=(const System&) = delete;
  ~System();

  /// Sets the system to time 0. It also reads the initial sites just outside the slab.
  /// A large system can be started bit by bit, with ranges of `cells` in ascending order.
  void start(const SampleRandom& random, const InitialSites& initial, Interval cells = everywhere);

  /// Makes moves before the tick `end`, until about `quota` steps are taken, or all that remain
  /// must wait for other slabs. Returns the steps: moves, and changes taken into halos.
  std::int64_t run(Tick end, std::int64_t quota);
  /// The next moment at which something happens here, unless other slabs cause it earlier. Once
  /// that is at or after `end` in all slabs, with no letter under way, the state is that at `end`.
  [[nodiscard]] Moment earliest() const { return agenda_.earliest(); }

  /// Whether another slab lies on that side.
  [[nodiscard]] bool has_neighbour(Side side) const { return has_neighbour_[side]; }
  Letter letter_to(Side side);
  void read_letter(Side from, Letter letter);
  /// Tells it that no slab has a move left to make before that moment.
  void learn_floor(Moment floor) { floor_ = std::max(floor_, floor); }

  /// Cells are numbered as in the Grid, from the first of the slab.
  [[nodiscard]] int cell_count() const;
  [[nodiscard]] CellView view(int cell) const;
  [[nodiscard]] MoveTotals totals() const;
  /// How many moves with their position in the slab have been made, for each of the rule's
  /// `names()`. All are 0 unless the system `counts_moves`.
  [[nodiscard]] std::vector<std::uint64_t> moves_by_name() const;

  /// The state of a cell, for a checkpoint. No letter may be under way.
  [[nodiscard]] Words save(int cell) const;
  /// In place of `start`: `saved(cell)` is called for one cell after another.
  void resume(const SampleRandom& random,
              const std::function<std::span<const std::uint64_t>(int cell)>& saved,
              Interval cells = everywhere);

  /// Upper estimates of memory.
  struct Bytes {
    double own;     ///< Of each cell.
    double shared;  ///< Of the tables that all cells share.
    double saved;   ///< Of each cell in a checkpoint.
  };
  static Bytes bytes_per_cell(const Process& process, bool keeps_traces);

 private:
  [[nodiscard]] int rows() const { return static_cast<int>(process_->grid.y.cells); }
  [[nodiscard]] int edge_cell(Side side, int row) const {
    return side == left ? row : cell_count() - rows() + row;
  }
  /// Where the horizon of a cell in the next slab is kept.
  [[nodiscard]] int outside_cell(Side side, int row) const {
    return cell_count() + side * rows() + row;
  }
  [[nodiscard]] Moment outside_horizon() const;
  void link_cell(int index, Position column, Position row);
  void enlist_cells();
  void give_turn(int index, Turn& turn);
  void find_escort(int escorted, Turn& turn);
  void update(int cell);
  void deliver(std::span<const HaloChange> changes);

  const Process* process_;
  Interval columns_;
  std::array<bool, 2> has_neighbour_;
  std::vector<Cell> cells_;
  std::vector<Moment> horizons_;  // of the cells, then of those to the left and to the right
  std::vector<int> unread_;       // for the same cells, as in a Turn
  Agenda agenda_;                 // of the cells
  Moment floor_;
  std::array<std::vector<HaloChange>, 2> unsent_;
  std::vector<HaloChange> posted_;  // by the cell that is running
  std::vector<int> waiting_;        // cells that cannot go on before the next letter
  int escort_ = 0;                  // the cell that is asked first to be one
  std::int64_t last_steps_ = 0;     // of the turn before
};

}  // namespace spinjam::events
