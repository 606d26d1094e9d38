#pragma once

#include <random>
#include <string>

#include "spinjam/kernel/lattice_kernel.hpp"
#include "spinjam/kernel/lattice_sites.hpp"
#include "spinjam/kernel/lattice_twin.hpp"
#include "spinjam/model/pattern.hpp"
#include "spinjam/model/point.hpp"
#include "support/rules.hpp"

namespace spinjam::testing {

inline Point lattice_point(Particle particle, int size, LatticeKind kind, Position length,
                           Position width, Boundary boundary = Boundary::periodic) {
  const Lattice lattice = {kind, width, boundary};
  return {.rule = adsorption_of(particle, size, lattice),
          .chain = {length * width, boundary},
          .p = 1,
          .lattice = lattice};
}

inline Move random_lattice_move(std::mt19937_64& random, Offset shape) {
  std::string blank;
  for (int y = 0; y < shape.y; ++y) blank += (y > 0 ? "/" : "") + std::string(shape.x, '.');
  const auto any_site = [&] {
    return pick(random, 0, shape.y - 1) * (shape.x + 1) + pick(random, 0, shape.x - 1);
  };
  Move move = {blank, blank};
  for (int i = pick(random, 0, 3); i > 0; --i) move.from[any_site()] = 'o';
  for (int i = pick(random, 1, 3); i > 0; --i) {
    const int site = any_site();
    move.from[site] = 'o';
    move.to[site] = 'x';
  }
  for (int i = pick(random, -2, 2); i > 0; --i) {
    std::string& unless = move.unless.emplace_back(blank);
    for (int j = pick(random, 1, 2); j > 0; --j) unless[any_site()] = 'x';
  }
  return move;
}

/// A named model, or a few random moves with one rate or several.
inline Rule random_lattice_rule(std::mt19937_64& random, const Lattice& lattice) {
  const int choice = pick(random, 0, 7);
  if (choice == 0) return adsorption_of(Particle::rods, pick(random, 1, 9), lattice);
  if (choice == 1) return adsorption_of(Particle::blockade, pick(random, 1, 3), lattice);
  if (choice == 2 && lattice.kind == LatticeKind::square) {
    return adsorption_of(Particle::squares, pick(random, 1, 10), lattice);
  }
  Rule rule = {"random", {}, SiteKind::spin, static_cast<Beyond>(pick(random, 0, 1))};
  const bool has_rates = pick(random, 0, 2) == 0;
  for (int i = pick(random, 1, 3); i > 0; --i) {
    rule.moves.push_back(random_lattice_move(random, {pick(random, 1, 4), pick(random, 1, 3)}));
    if (has_rates) rule.moves.back().rate = std::array{0.01, 0.5, 1.0, 3.0}[random() % 4];
  }
  if (rule.moves.size() > 1 || pick(random, 0, 2) > 0) return rule;
  return in_all_orientations(std::move(rule), lattice);
}

/// A random rule on a random lattice of at least `shortest` slices, with any edges.
inline Point random_lattice_point(std::mt19937_64& random, int shortest, int longest, int widest) {
  Point point;
  point.lattice = {static_cast<LatticeKind>(pick(random, 1, 2)), pick(random, 1, widest),
                   static_cast<Boundary>(pick(random, 0, 1))};
  point.chain.boundary = static_cast<Boundary>(pick(random, 0, 1));
  point.rule = random_lattice_rule(random, point.lattice);
  Position length = pick(random, shortest, longest);
  for (const Move& move : point.rule.moves) {  // no pattern is longer than a periodic side
    const Offset shape = shape_of(move.from);
    if (point.chain.is_ring()) length = std::max<Position>(length, shape.x);
    if (point.lattice.sides == Boundary::periodic) {
      point.lattice.width = std::max<Position>(point.lattice.width, shape.y);
    }
  }
  point.chain.sites = length * point.lattice.width;
  point.p = std::array{0.7, 0.95, 1.0, 1.0}[random() % 4];
  point.seed = random() >> 1;
  return point;
}

/// The same on a lattice so wide that its rule allows LatticeMethod::panels.
inline Point random_point_for_panels(std::mt19937_64& random, int shortest, int longest) {
  while (true) {
    Point point = random_lattice_point(random, shortest, longest, 1);
    const Position length = point.length();
    point.lattice.width = 4096 + pick(random, 0, 1) * pick(random, 1, 1200);
    point.chain.sites = length * point.lattice.width;
    const LatticeKernel kernel(LatticeDynamics(point),
                               LatticeWeave::of(length, point.lattice.width),
                               LatticeMethod::panels);
    if (kernel.method() == LatticeMethod::panels) return point;
  }
}

/// Unlike LatticeWeave::of, this folds even the smallest lattices.
inline LatticeWeave random_weave(std::mt19937_64& random, Position width) {
  const int strips = 1 << pick(random, 0, 3);
  return {{64, 1 << std::max(pick(random, -1, 2), 0)},
          strips,
          static_cast<int>(ceil_div(width, strips))};
}

/// One sample of a state, at a position up to a few slices from its core.
inline bool is_empty_in(const LatticeState& state, std::int64_t sample, Position x, Position y) {
  const Interval core = state.frame.core();
  const int fold = state.weave.along.fold_of(std::clamp(x, core.begin, core.end - 1));
  const int lane = state.weave.lane_of(sample, static_cast<int>(y / state.weave.columns), fold);
  return state.at(x - state.frame.position(fold, 0),
                  static_cast<int>(y % state.weave.columns))[lane];
}

/// How many sites of a sample differ from `expected`, from the slice before the core to `ahead`
/// slices after it.
inline Position wrong_sites(const LatticeState& state, std::int64_t sample, int ahead,
                            const lattice_twin::Sites& expected) {
  const Chain& line = state.frame.chain();
  Interval seen = {state.frame.core().begin - 1, state.frame.core().end + ahead};
  if (!line.is_ring()) seen = seen.within({0, line.sites});
  Position wrong = 0;
  for (Position x = seen.begin; x < seen.end; ++x) {
    for (Position y = 0; y < state.width; ++y) {
      wrong += is_empty_in(state, sample, x, y) != expected[line.wrap(x) * state.width + y] ? 1 : 0;
    }
  }
  return wrong;
}

inline std::string describe_lattice(const Point& point) {
  std::string text = point.rule.name;
  for (const Move& move : point.rule.moves) text += " " + move.from + ">" + move.to;
  return text + ", length " + std::to_string(point.length()) + " " +
         std::string(name_of(point.chain.boundary)) + ", width " +
         std::to_string(point.lattice.width) + " " + std::string(name_of(point.lattice.sides));
}

}  // namespace spinjam::testing
