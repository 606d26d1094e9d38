#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "spinjam/kernel/lattice_kernel.hpp"

namespace spinjam {

struct FiredMove {
  std::uint32_t site;  ///< Its position, as the index x * width + y.
  std::uint32_t kind;  ///< Its index in `CompiledRule::moves()`.

  bool operator==(const FiredMove&) const = default;
};

/// All that has happened to one whole sample in one quench.
struct LatticeHistory {
  std::int64_t sample = 0;
  /// The sites before the quench: site i is bit i % 8 of byte i / 8, and 1 is empty.
  std::span<const std::uint8_t> initial;
  std::span<const FiredMove> moves;  ///< In order of time.
};

/// Gives the histories of whole samples, for observables that need the order of the moves.
class LatticeHistories {
 public:
  using Visit = std::function<void(const LatticeHistory&)>;

  /// The kernel's tiles are overwritten by each `read`.
  explicit LatticeHistories(LatticeKernel& kernel) : kernel_(&kernel) {}

  /// The most sites that a lattice may have for this.
  static Position most_sites(const LatticeDynamics& dynamics);
  /// The memory that it takes besides the kernel's, for so many samples whose sites start empty
  /// with a probability of at most p.
  static double bytes(const LatticeDynamics& dynamics, double p, std::int64_t samples);

  /// Calls `visit` for each sample of the quench in turn. If sites are given, all must be there.
  void read(const LatticeQuench& quench, const Visit& visit);

 private:
  void read_together(const LatticeQuench& quench, const Visit& visit);
  std::span<const FiredMove> sorted(const LatticeQuench& quench, std::int64_t sample,
                                    std::span<const KeyedMove> keyed);

  LatticeKernel* kernel_;
  std::vector<std::vector<KeyedMove>> keyed_;  // by sample
  std::vector<FiredMove> moves_;
  std::vector<FiredMove> spare_;
};

}  // namespace spinjam
