#pragma once

#include <array>
#include <cstdint>

#include "spinjam/attempts/process.hpp"
#include "spinjam/kernel/instruction_set.hpp"

namespace spinjam::attempts {

/// An attempt's site, counted in bytes from the corner of its cell, and the top of its draw.
struct Target {
  std::uint32_t draw;
  std::uint32_t offset;
};

/// Makes consecutive blocks of a stream with the CPU's vectors. They equal those of `ars`.
struct Blocks {
  /// They are made in lots of so many words.
  static constexpr int lot = 16;

  explicit Blocks(const Bits128& own_key = {});

  /// Fills at least `count` words, and at most the next whole lot, from the block `counter` on.
  void fill(Bits128 counter, int count, std::uint64_t* words) const;

  /// The same in halves of words.
  void fill(Bits128 counter, int count, std::uint32_t* halves) const;

  /// Of `count` times from the block `counter` on, the one that has `rank` others before it.
  [[nodiscard]] std::uint32_t time_of_rank(Bits128 counter, int count, int rank) const;

  /// Finds the targets that the leading bits of some attempts give, in a cell of `size.x` slices
  /// that lie `stride` apart. It may write a lot more. Returns the largest draw.
  static std::uint32_t aim(const std::uint32_t* leading, int count, Offset size,
                           std::uint32_t stride, Target* targets);

  Bits128 key;
  alignas(16) std::array<Bits128, ars_rounds + 1> round_keys{};
  bool vector_aes = avx2_has_vector_aes();
};

}  // namespace spinjam::attempts
