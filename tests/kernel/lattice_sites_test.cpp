#include "spinjam/kernel/lattice_sites.hpp"

#include <gtest/gtest.h>

#include "support/lattices.hpp"

namespace spinjam {
namespace {

using testing::pick;

TEST(StoredSlices, TakeAndGiveAnyRunsOfSites) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    const Position width = pick(random, 1, trial % 3 == 0 ? 300 : 30);
    const LatticeWeave weave = testing::random_weave(random, width);
    const Position start = Position{64} * pick(random, 0, 5);
    const Interval slab = {start, start + pick(random, 1, 300)};
    const Interval sites = {slab.begin * width, slab.end * width};
    const int last = pick(random, 1, weave.bundle_size());
    const Interval samples = {std::max(last - 3, 0), last};
    const auto is_empty = [&](std::int64_t sample, Position site) {
      const Bits128 address = {static_cast<std::uint64_t>(sample),
                               static_cast<std::uint64_t>(site)};
      return sites.contains(site) && ars(address, {1, 2})[0] % 2 == 0;
    };
    // Visits the sites in pieces of random sizes, of which the last may go on past the slab.
    const auto for_each_piece = [&](const auto& visit) {
      for (Interval piece = {0, sites.begin}; piece.end < sites.end;) {
        piece = {piece.end, piece.end + Position{8} * pick(random, 1, 1000)};
        Configurations lines(samples, piece);
        for (std::int64_t bit = 0; bit < 8 * std::ssize(lines.bytes); ++bit) {
          const bool empty =
              is_empty(samples.begin + bit / piece.size(), piece.begin + bit % piece.size());
          lines.bytes[bit / 8] |= (empty ? 1U : 0U) << bit % 8;
        }
        visit(lines);
      }
    };

    StoredSlices stored(weave, width, slab);
    for_each_piece([&](const Configurations& lines) { stored.store(lines); });
    for (Position site = sites.begin; site < sites.end; site += pick(random, 1, 9)) {
      const Position x = site / width;
      const auto y = static_cast<int>(site % width);
      const int lane = weave.lane_of(last - 1, y / weave.columns, weave.along.fold_of(x));
      ASSERT_EQ(stored.slots(weave.along.row_of(x))[y % weave.columns][lane],
                is_empty(last - 1, site));
    }
    for_each_piece([&](const Configurations& expected) {
      Configurations lines(samples, expected.sites);
      stored.copy_out(lines);
      EXPECT_TRUE(lines.bytes == expected.bytes) << trial;
    });
  }
}

}  // namespace
}  // namespace spinjam
