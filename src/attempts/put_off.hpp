#pragma once

#include <array>
#include <functional>
#include <unordered_map>
#include <vector>

#include "codes.hpp"
#include "spinjam/parallel/team.hpp"
#include "spinjam/parallel/traffic.hpp"

namespace spinjam::attempts {

/// An attempt that could depend on another cell, and so waits for its turn in time.
struct PutOff {
  std::uint64_t time;  ///< From the window's first beat, in units of 2^-32 beats.
  std::uint64_t draw;
  Position x;  ///< Outside the slab if it is a neighbour's.
  std::int32_t y;
  std::int32_t number;  ///< Its place in its owner's list, before that is sorted.
};

/// Puts attempts in order of time. Ties go by cell, and within one they stay as they are.
void sort_by_time(std::vector<PutOff>& attempts, std::vector<PutOff>& spare,
                  const events::Grid& grid);

/// The conservative protocol between slabs: an attempt near a cut is made only after all earlier
/// ones on which it could depend. It is exact and never hangs (docs/methods/attempts.md).
class Cuts {
 public:
  /// What the slab does with an attempt whose turn has come.
  struct Moves {
    std::function<int(const PutOff&)> make_own;  ///< Returns the move, or `Codes::no_move`.
    std::function<void(const PutOff&, int move)> copy_foreign;
  };

  Cuts(const Process& process, const Team& team, Offset reach, Interval slices);

  [[nodiscard]] bool exist() const { return sides_[0].exists || sides_[1].exists; }

  /// Tells each neighbour of the attempts near their cut, and adds the neighbours' to the list.
  void announce(std::vector<PutOff>& attempts, Traffic& traffic);

  /// For each attempt of the sorted list in turn: whether it must wait for another slab. It keeps
  /// those that must.
  bool holds_back(const PutOff& attempt) {
    return !clear_.contains(attempt.x) && wait_or_pass(attempt);
  }

  /// Notes what came of an own attempt that was not held back.
  void note(const PutOff& attempt, int move) {
    if (!inside_.contains(attempt.x)) report(attempt, move);
  }

  /// Exchanges results with the neighbours until all attempts that were held back are made.
  void settle(const Moves& moves, Traffic& traffic);

 private:
  struct Side {
    bool exists = false;
    Position shift = 0;  // from the neighbour's x to this slab's, across the seam of a ring
    std::vector<std::int32_t> depths = {};   // by y: attempts nearer to the cut than this must wait
    std::vector<std::int32_t> touched = {};  // the y whose depth is not 0
    std::unordered_map<int, int> heard = {};  // the neighbour's moves, by their attempts' numbers
    std::vector<std::uint64_t> untold = {};   // this slab's, as number << 16 | move + 1
    std::int64_t left_to_hear = 0;
    std::int64_t left_to_tell = 0;
  };

  bool wait_or_pass(const PutOff& attempt);
  void report(const PutOff& attempt, int move);
  void deepen(int side, const PutOff& attempt);
  void forget_depths();
  void exchange(Traffic& traffic);
  [[nodiscard]] Position distance(int side, Position x) const {
    return side == 0 ? x - slices_.begin : slices_.end - 1 - x;
  }
  [[nodiscard]] int neighbour(int side) const {
    return (team_.rank() + (side == 0 ? slabs_ - 1 : 1)) % slabs_;
  }

  const events::Grid& grid_;
  Team team_;
  int slabs_;
  Offset reach_;
  Interval slices_;
  Interval inside_;  // the positions of which no neighbour is told
  Interval clear_;   // those that need not wait, whatever their y
  std::array<Side, 2> sides_;
  std::vector<PutOff> waiting_;
};

}  // namespace spinjam::attempts
