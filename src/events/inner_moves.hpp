#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "count_tree.hpp"
#include "shape.hpp"
#include "spinjam/events/system.hpp"

// The n-fold way within one cell: the only part of the engine that depends on the instruction set.
// It keeps no lists of moves, only their counts, so its next move follows from the sites alone.
namespace spinjam::events {

class Cell;
struct Turn;

struct InnerState {
  /// Draws are computed so many at a time.
  static constexpr int batch = 32;
  /// `cumulative` is searched so many at a time, and so is padded with infinities.
  static constexpr int kinds_at_once = 4;

  [[nodiscard]] InnerDraw draw() const {
    return {waits[draw_index % batch], choices[draw_index % batch]};
  }
  /// Of a site by its Shape::address.
  [[nodiscard]] bool is_empty(int address) const { return bit_of(sites, address); }
  /// The rate of one of Shape::beyond_needs, at a position where the stored sites meet its needs.
  [[nodiscard]] double rate_beyond_needs(const CompiledMove& move, Offset position) const;
  /// Of some positions at which the stored sites meet a kind's needs, those where it is possible.
  [[nodiscard]] std::uint64_t possible_among(Stroke positions, int kind) const;
  /// All else follows from these, and from `made`.
  void transfer(auto& archive) { archive(sites, traces, due, draw_index, totals); }

  const Process* process = nullptr;
  const Shape* shape = nullptr;
  std::int64_t number = 0;  ///< Of the cell in the Grid.
  Interval x;
  Interval y;
  SampleRandom random;

  std::vector<std::uint64_t> sites;  ///< As the Shape lays them out.
  std::vector<Trace> traces;         ///< By own word, if they are kept.
  std::vector<CountNode> counts;     ///< A tree for each kind.
  std::vector<TopNode> tops;         ///< By kind, in a cell of several trees.
  std::vector<double> cumulative;    ///< [k]: the rate of all moves of the kinds before k.
  double total_rate = 0;
  /// If they are counted: the moves made, by kind and then as in MoveKind::moves.
  std::vector<std::uint64_t> made;
  /// If the Shape `keeps_possible`: by own word and then kind, the positions of the possible moves.
  std::vector<std::uint64_t> possible;
  Tick due = never;              ///< The tick of the next inner move.
  std::uint64_t draw_index = 0;  ///< Of the draw that gave `due`.
  bool is_at_edge = false;       ///< The next inner move is known to lie near an edge.
  MoveTotals totals;
  std::array<double, batch> waits{};
  std::array<std::uint64_t, batch> choices{};
};

/// Each move of a cell must wait for the result of the one before, which leaves most of a CPU idle.
/// So while one cell has its turn, another makes moves in step with it: only those far from its
/// edges, and before anything else can happen to it. No other cell can tell.
struct Escort {
  InnerState* state = nullptr;  ///< Null if there is none.
  Tick last = 0;                ///< It may make the moves that are due up to this tick.

  [[nodiscard]] bool is_spent() const {
    return state != nullptr && (state->is_at_edge || state->due > last);
  }
};

/// Counts the possible moves afresh, and computes the batch of the current draw.
void count_moves(InnerState& state);
/// Sets `due` from the current draw and the time of the cell's last change.
void schedule_inner_move(InnerState& state);
/// After a seam move, once the counts are mended: takes the next draw.
void after_seam_move(InnerState& state);
/// Counts that at a position one kind of inner move has become possible in place of another.
/// Either may be `none`.
void count_change(InnerState& state, Offset position, int before, int after);
/// Counts the possible moves of a kind afresh at some positions.
void recount_moves(InnerState& state, int kind, const Box& positions);

/// Makes the inner moves that are due up to the tick `last`, which the first must be. It stops
/// early after one near an edge, when the turn has no steps left, or when its escort is spent.
void make_inner_moves(Cell& cell, InnerState& state, Tick last, Turn& turn);

}  // namespace spinjam::events
