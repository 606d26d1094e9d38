#include "spinjam/predictions/published.hpp"

#include <algorithm>
#include <numbers>
#include <set>
#include <tuple>

#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/pattern.hpp"
#include "spinjam/theory/quench.hpp"

namespace spinjam {
namespace {

enum class InfiniteSystem { square, triangular, ladder };

struct Published {
  InfiniteSystem system;
  Particle particle;
  int size;
  const char* quantity;
  double value;
  double error;  ///< 0 if it is exact, and one in the last digit if the source gives no error.
  const char* source;
};

std::vector<Published> all_published() {
  using enum InfiniteSystem;
  using enum Particle;
  return {
      {square, rods, 2, "coverage", 0.906823, 2e-6, "Gan and Wang, cond-mat/9710340, by series"},
      {square, rods, 2, "coverage", 0.906820, 2e-6, "Wang and Pandey, by simulation"},
      {square, blockade, 1, "coverage", 0.3641323, 1e-7, "Gan and Wang, cond-mat/9710340"},
      {ladder, rods, 2, "coverage", 0.91556671, 1e-8, "exact, for the infinite ladder"},
      {ladder, blockade, 1, "coverage", 0.5 - 0.25 / std::numbers::e, 0,
       "exact, for the infinite ladder: 1/2 - 1/(4e)"},
      {square, rods, 1, "threshold", 0.592746, 1e-6, "Newman and Ziff"},
      {triangular, rods, 1, "threshold", 0.5, 0, "exact"},
      {square, squares, 2, "threshold", 0.60355, 8e-5, "Phys. Rev. E 99, 042131"},
      {square, squares, 3, "threshold", 0.63110, 9e-5, "Phys. Rev. E 99, 042131"},
  };
}

bool is_ladder(const Lattice& lattice) {
  return lattice.kind == LatticeKind::square && lattice.width == 2 &&
         lattice.sides == Boundary::open;
}

/// The moves without their common rate, in any order. Empty if their rates differ.
auto moves_of(const Rule& rule, const Lattice& lattice) {
  std::multiset<std::tuple<Condition, std::vector<Condition>, std::vector<Offset>>> moves;
  const CompiledRule compiled(rule, lattice.kind);
  if (compiled.facts().slowest != compiled.facts().fastest) return moves;
  for (const CompiledMove& move : compiled.moves()) {
    moves.emplace(move.stencil.needs, move.stencil.unless, move.stencil.fills);
  }
  return moves;
}

bool is_of(const Published& published, const Point& point) {
  const Lattice& lattice = point.lattice;
  if ((published.system == InfiniteSystem::triangular) != (lattice.kind == LatticeKind::triangular))
    return false;
  // A ladder's own coverage replaces that of the plane.
  if ((published.system == InfiniteSystem::ladder) != is_ladder(lattice)) return false;
  const Rule rule = adsorption_of(published.particle, published.size, lattice);
  const bool sees_sides =
      published.system == InfiniteSystem::ladder && published.particle == Particle::blockade;
  return moves_of(rule, lattice) == moves_of(point.rule, lattice) &&
         (!sees_sides || rule.beyond_ends == point.rule.beyond_ends);
}

}  // namespace

Tree published_tables(const Point& point) {
  Tree tree;
  if (point.lattice.is_chain() || point.tapping || point.until || !point.rule.stays_blocked() ||
      theory::initial_density(point) != 1.0) {
    return tree;
  }
  for (const Published& published : all_published()) {
    if (!is_of(published, point)) continue;
    const std::string group =
        join_path(published.quantity, std::to_string(tree.children(published.quantity).size()));
    tree.set_scalar(group + "/value", published.value, "For the infinite system");
    tree.set_scalar(group + "/error", published.error, "As published; 0 if the value is exact");
    tree.set_attribute(group, "source", std::string(published.source));
  }
  return tree;
}

bool has_bulk_coverage(const Point& point) {
  // Correlations fall faster than any exponential, so a few dozen sites are as good as infinity.
  const auto is_bulk = [](Chain side) { return side.is_ring() && side.sites >= 32; };
  return is_bulk(point.line()) &&
         (is_ladder(point.lattice) || is_bulk({point.lattice.width, point.lattice.sides}));
}

}  // namespace spinjam
