#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "spinjam/kernel/frame.hpp"
#include "spinjam/kernel/lattice_draws.hpp"
#include "spinjam/kernel/sites.hpp"

namespace spinjam {

/// The sites of a tile of a lattice at one time, by the rows of a frame and the columns of the
/// weave. The frame's "samples" are strips. A set bit is an empty site.
struct LatticeState {
  const Frame& frame;
  const LatticeWeave& weave;
  Position width;
  const Row* slots;
  std::int64_t stride;  ///< From a slot to that of the next row.
  const Row* inside;    ///< For each column, the lanes in which it lies within the width.

  [[nodiscard]] const Row& at(std::int64_t row, int column) const {
    return slots[row * stride + column];
  }
  [[nodiscard]] Interval samples() const {
    return {frame.samples().begin / weave.strips, frame.samples().end / weave.strips};
  }
};

/// Copies the core of a state to its place in `lines`, whose sites are indices x * width + y.
void unweave(const LatticeState& state, Configurations& lines);

/// Sites of a lattice that are given, not drawn.
class GivenSlices {
 public:
  virtual ~GivenSlices() = default;
  /// The slots of all columns in a row of the weave.
  [[nodiscard]] virtual const Row* slots(std::int64_t row) const = 0;
};

/// A pattern of `o`, `x` and `/`, repeated along both axes from site (0, 0).
class RepeatedSlices final : public GivenSlices {
 public:
  RepeatedSlices(const std::string& pattern, const LatticeWeave& weave);
  [[nodiscard]] const Row* slots(std::int64_t row) const override;

  [[nodiscard]] static std::int64_t bytes(const std::string& pattern, const LatticeWeave& weave);

 private:
  LatticeWeave weave_;
  int period_;  // along x
  std::vector<Row> by_phase_;
};

/// One slab of one bundle, in memory at one bit per site.
class StoredSlices final : public GivenSlices {
 public:
  StoredSlices(const LatticeWeave& weave, Position width, Interval slab);

  /// Sites outside the slab read as occupied.
  [[nodiscard]] const Row* slots(std::int64_t row) const override;
  /// Overwrites the sites of the state's core.
  void store(const LatticeState& state);
  /// These take and give any run of the slab's sites, which may go on past its end.
  void store(const Configurations& lines);
  void copy_out(Configurations& lines) const;

  [[nodiscard]] static std::int64_t bytes(const LatticeWeave& weave, Interval slab);

 private:
  /// Calls `visit(first slot, square)` for all the slots that hold sites of `lines`, 64 at a time.
  void for_each_square(const Configurations& lines, const auto& visit) const;

  LatticeWeave weave_;
  Position width_;
  Position end_;            // of the slab's sites
  Interval rows_;           // of the weave
  std::vector<Row> slots_;  // and one more row, all occupied
};

}  // namespace spinjam
