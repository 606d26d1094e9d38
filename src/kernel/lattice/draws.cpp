#include <algorithm>
#include <bit>

#include "spinjam/kernel/lattice_draws.hpp"

namespace spinjam {

LatticeWeave LatticeWeave::of(Position length, Position width) {
  LatticeWeave weave = {Weave::of(length)};
  const Position strips = std::clamp<Position>(width / 8, 1, row_lanes);
  weave.strips = static_cast<int>(std::bit_floor(static_cast<std::uint64_t>(strips)));
  weave.columns = static_cast<int>(ceil_div(width, weave.strips));
  weave.along.folds = std::min(weave.along.folds, row_lanes / weave.strips);
  return weave;
}

std::uint64_t LatticeDraws::at(Purpose purpose, const LatticeAddress& address) const {
  if (script && purpose == Purpose::clock) return script(address);
  const auto [sample, x, y, kind, kinds] = address;
  const int lane =
      weave.lane_of(sample, static_cast<int>(y / weave.columns), weave.along.fold_of(x));
  const std::int64_t slot = weave.along.row_of(x) * weave.columns + y % weave.columns;
  const auto word_of = [&, bundle = weave.bundle_of(sample), row = slot * kinds + kind](
                           Purpose stream, int plane, int word) {
    return ars(counter_of(bundle, stream, row, plane, word / 2), key)[word % 2];
  };
  std::uint64_t leading = 0;
  for (int plane = 0; plane < leading_bits; ++plane) {
    leading = leading << 1 | (word_of(purpose, plane, lane / 64) >> lane % 64 & 1);
  }
  const std::uint64_t trailing = word_of(trailing_of(purpose), lane / row_words, lane % row_words);
  return leading << trailing_bits | trailing >> leading_bits;
}

}  // namespace spinjam
