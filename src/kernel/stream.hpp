#pragma once

#include <array>
#include <span>

#include "spinjam/kernel/frame.hpp"
#include "spinjam/kernel/instruction_set.hpp"
#include "spinjam/kernel/transpose.hpp"
#include "spinjam/model/draws.hpp"

namespace spinjam {

/// The draws of one purpose over the rows of a frame.
struct Stream {
  Stream(const Bits128& key, const Frame& over, Purpose purpose)
      : Stream(key, over.bundle(), purpose) {
    frame = &over;
    straight_rows = over.straight_rows();
    straight_offset = over.straight_offset();
  }
  /// Over the rows of the weave itself.
  Stream(const Bits128& key, std::int64_t bundle, Purpose purpose) {
    for (std::uint64_t round = 0; round <= ars_rounds; ++round) {
      round_keys[round] = {key[0] + round * ars_weyl[0], key[1] + round * ars_weyl[1]};
    }
    round_keys[0][1] ^= counter_of(bundle, purpose, 0, 0, 0)[1];
  }

  /// Takes the planes from a table instead, 64 for each row.
  void replace_by(const Row* planes) {
    table = planes;
    straight_rows = {};
  }

  alignas(
      16) std::array<Bits128, ars_rounds + 1> round_keys;  ///< The first includes the fixed fields.
  const Frame* frame = nullptr;
  Interval straight_rows = everywhere;
  std::int64_t straight_offset = 0;
  const Row* table = nullptr;
  bool vector_aes = avx2_has_vector_aes();
};

/// Every `stride`-th row of an array: one channel or outcome among several.
template <class R>
struct Strided {
  R* first;
  int stride;
  std::int64_t first_row = 0;
  R& operator[](std::int64_t row) const { return first[(row - first_row) * stride]; }
};

/// Sets `passed[row]` to the lanes whose draws pass the test.
void test_draws(const Stream& stream, Interval rows, Threshold test, Row* passed);

/// The same for several tests, side by side from `passed[row]` on, in the lanes of `among` only.
void test_draws(const Stream& stream, Interval rows, std::span<const Threshold> tests,
                Strided<const Row> among, Strided<Row> passed);

}  // namespace spinjam
