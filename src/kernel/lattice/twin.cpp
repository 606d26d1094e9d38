#include <algorithm>
#include <optional>
#include <tuple>

#include "spinjam/kernel/lattice_twin.hpp"

namespace spinjam::lattice_twin {
namespace {

/// The site at an offset from another, or nothing if that lies beyond an open edge.
std::optional<Position> site_at(const LatticeDynamics& dynamics, Position site, Offset offset) {
  const Chain along = dynamics.line;
  const Chain across = dynamics.across();
  const Position x = site / across.sites + offset.x;
  const Position y = site % across.sites + offset.y;
  if (!along.is_ring() && along.wrap(x) != x) return std::nullopt;
  if (!across.is_ring() && across.wrap(y) != y) return std::nullopt;
  return along.wrap(x) * across.sites + across.wrap(y);
}

bool is_possible(const LatticeDynamics& dynamics, const Stencil& stencil, Position position,
                 const Sites& sites) {
  const auto exists = [&](Offset offset) {
    return site_at(dynamics, position, offset).has_value();
  };
  const auto is_empty = [&](Offset offset) -> bool {
    const std::optional<Position> site = site_at(dynamics, position, offset);
    return site ? sites[*site] : dynamics.beyond_ends == Beyond::empty;
  };
  const auto is_lifted = [&](const Condition& unless) {
    return std::ranges::any_of(unless.occupied, is_empty);
  };
  return std::ranges::all_of(stencil.needs.empty, is_empty) &&
         std::ranges::all_of(stencil.unless, is_lifted) &&
         std::ranges::all_of(stencil.fills, exists);
}

}  // namespace

Sites draw_sites(const LatticeDynamics& dynamics, const LatticeDraws& draws, std::int64_t sample,
                 double probability, Purpose purpose) {
  const Threshold test = Threshold::of(probability);
  Sites sites;
  for (Position x = 0; x < dynamics.line.sites; ++x) {
    for (Position y = 0; y < dynamics.lattice.width; ++y) {
      sites.push_back(test.always || test.passes(draws.at(purpose, {sample, x, y})));
    }
  }
  return sites;
}

History relax(const LatticeDynamics& dynamics, const LatticeDraws& draws, std::int64_t sample,
              Sites sites) {
  const Position width = dynamics.lattice.width;
  std::vector<std::tuple<std::uint64_t, Position, int>> moves;
  for (Position site = 0; site < std::ssize(sites); ++site) {
    for (int kind = 0; kind < dynamics.kinds(); ++kind) {
      if (!is_possible(dynamics, dynamics.stencils[kind], site, sites)) continue;
      const LatticeAddress address = {sample, site / width, site % width, kind, dynamics.kinds()};
      moves.emplace_back(dynamics.stamp(draws.at(Purpose::clock, address), kind), site, kind);
    }
  }
  std::ranges::sort(moves);

  std::vector<Event> events;
  for (const auto& [stamp, site, kind] : moves) {
    if (dynamics.until && dynamics.time_of(stamp) >= *dynamics.until) break;
    const Stencil& stencil = dynamics.stencils[kind];
    if (!is_possible(dynamics, stencil, site, sites)) continue;
    Event& event = events.emplace_back(Event{stamp, site, kind, {}});
    for (const Offset offset : stencil.fills) {
      event.filled.push_back(site_at(dynamics, site, offset).value_or(0));
      sites[event.filled.back()] = false;
    }
  }
  return {std::move(sites), std::move(events)};
}

}  // namespace spinjam::lattice_twin
