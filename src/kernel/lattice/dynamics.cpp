#include <algorithm>
#include <bit>

#include "spinjam/kernel/lattice_dynamics.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam {

void OffsetBox::include(const std::vector<Offset>& offsets) {
  for (const Offset offset : offsets) {
    low = {std::min(low.x, offset.x), std::min(low.y, offset.y)};
    high = {std::max(high.x, offset.x), std::max(high.y, offset.y)};
  }
}

LatticeDynamics::LatticeDynamics(const Point& point)
    : line(point.line()),
      lattice(point.lattice),
      beyond_ends(point.rule.beyond_ends),
      until(point.until),
      stencils(stencils_of(point.rule)) {
  if (!point.rule.stays_blocked()) {
    throw InputError("a blocked move of this rule can become possible");
  }
  for (const Stencil& stencil : stencils) {
    reads.include(stencil.reads());
    fills.include(stencil.fills);
    one_rate = one_rate && stencil.rate == stencils.front().rate;
  }
  const Offset forward = fills.high - reads.low;
  const Offset backward = reads.high - fills.low;
  reach = {std::max(forward.x, backward.x), std::max(forward.y, backward.y)};
}

Interval LatticeDynamics::x_positions(int kind) const {
  return line.is_ring() ? everywhere : Interval{0, line.sites - stencils[kind].fills.back().x};
}

Interval LatticeDynamics::y_positions(int kind) const {
  OffsetBox own;
  if (lattice.sides == Boundary::open) own.include(stencils[kind].fills);
  return {-own.low.y, lattice.width - own.high.y};
}

double LatticeDynamics::time_of(std::uint64_t stamp) const {
  return one_rate ? clock_time(stamp, stencils.front().rate) : std::bit_cast<double>(stamp);
}

std::vector<Threshold> LatticeDynamics::draws_before(double time) const {
  std::vector<Threshold> tests;
  for (const Stencil& stencil : stencils) {
    tests.push_back(one_rate && !tests.empty() ? tests.front() : clocks_before(time, stencil.rate));
  }
  return tests;
}

}  // namespace spinjam
