#include <bit>

#include "spinjam/kernel/lattice_dynamics.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam {

LatticeDynamics::LatticeDynamics(const Point& point)
    : line(point.line()),
      lattice(point.lattice),
      beyond_ends(point.rule.beyond_ends),
      until(point.until),
      rule(point),
      reach(greatest(fills.high - reads.low, reads.high - fills.low)) {
  if (!rule.facts().stays_blocked)
    throw InputError("a blocked move of this rule can become possible");
  for (const CompiledMove& move : rule.moves()) stencils.push_back(move.stencil);
}

Interval LatticeDynamics::x_positions(int kind) const {
  return line.is_ring() ? everywhere
                        : Interval{0, line.sites - rule.moves()[kind].write_box.high.x};
}

Interval LatticeDynamics::y_positions(int kind) const {
  const Box own = lattice.sides == Boundary::open ? rule.moves()[kind].write_box : Box{};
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
