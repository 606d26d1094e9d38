#include "placed_moves.hpp"

#include <algorithm>
#include <string>

namespace spinjam::theory {
namespace {

/// The places of those letters of a pattern whose index passes a test, in the order of the text.
std::vector<Offset> places_where(const std::string& pattern, const auto& test) {
  std::vector<Offset> places;
  Offset place;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] != '/' && test(i)) places.push_back(place);
    place = pattern[i] == '/' ? Offset{0, place.y + 1} : place + Offset{1, 0};
  }
  return places;
}

std::vector<Offset> named_places(const std::string& pattern) {
  return places_where(pattern, [&](std::size_t i) { return pattern[i] != '.'; });
}

std::vector<Offset> changed_places(const Move& move) {
  return places_where(
      move.from, [&](std::size_t i) { return move.to[i] != '.' && move.to[i] != move.from[i]; });
}

bool meets_itself(const Point& point, const Move& move) {
  Box box = Box::round(named_places(move.from));
  for (const std::string& pattern : move.unless) box = box.with(Box::round(named_places(pattern)));
  return (point.chain.is_ring() && box.span().x > point.length()) ||
         (point.lattice.sides == Boundary::periodic && box.span().y > point.lattice.width);
}

/// `origin` is where the first letter lies.
Match match_of(const Point& point, const std::string& pattern, Offset origin) {
  Match match;
  for (const bool empty : {true, false}) {
    const auto has_letter = [&](std::size_t i) { return pattern[i] == (empty ? 'o' : 'x'); };
    for (const Offset place : places_where(pattern, has_letter)) {
      if (const auto site = index_of(point, origin + place)) {
        match.mask |= 1U << *site;
        match.value |= (empty ? 1U : 0U) << *site;
      } else if (point.rule.beyond_ends != (empty ? Beyond::empty : Beyond::occupied)) {
        match.can_hold = false;
      }
    }
  }
  return match;
}

Surroundings surroundings_of(const Point& point, Offset site, const std::vector<Offset>& changed) {
  Surroundings surroundings;
  for (const Offset step : point.lattice.neighbours()) {
    if (std::ranges::count(changed, site + step) > 0) continue;
    if (const auto neighbour = index_of(point, site + step)) {
      surroundings.sites.push_back(*neighbour);
    } else {
      surroundings.beyond.all += point.rule.beyond_ends != Beyond::absent;
      surroundings.beyond.occupied += point.rule.beyond_ends == Beyond::occupied;
    }
  }
  return surroundings;
}

/// Spin i of a ferromagnet lies to the left of bond i. A move flips those between its first and
/// second changed bonds, its third and fourth, and so on.
std::optional<std::uint32_t> spins_between(const Point& point, const std::vector<Offset>& bonds) {
  if (bonds.size() % 2 == 1) return std::nullopt;
  std::uint32_t spins = 0;
  for (std::size_t i = 0; i < bonds.size(); i += 2) {
    for (int x = bonds[i].x + 1; x <= bonds[i + 1].x; ++x) spins |= 1U << x % point.spins();
  }
  return spins;
}

bool is_at_its_end(const Point& point, const Move& move, Offset origin) {
  if (move.at == spinjam::Placement::anywhere) return true;
  if (point.chain.is_ring()) return false;
  const Box named = Box::round(named_places(move.from));
  return move.at == spinjam::Placement::left ? origin.x + named.low.x == 0
                                             : origin.x + named.high.x == point.length() - 1;
}

/// The move with the first site that it changes at `first`, if it exists there.
std::optional<PlacedMove> place(const Point& point, const Move& typed, int name, Offset first) {
  std::vector<Offset> changed = changed_places(typed);
  const Offset origin = first - changed.front();
  if (!is_at_its_end(point, typed, origin)) return std::nullopt;
  PlacedMove move = {&typed, name, match_of(point, typed.from, origin)};
  for (Offset& site : changed) {
    site = site + origin;
    const auto index = index_of(point, site);
    if (!index) return std::nullopt;
    move.changes |= 1U << *index;
  }
  for (const std::string& pattern : typed.unless) {
    move.unless.push_back(match_of(point, pattern, origin));
  }
  for (int role = 0; role < typed.rates.sites; ++role) {
    move.surroundings.at(role) = surroundings_of(point, changed.at(role), changed);
  }
  move.flipped_spins =
      point.rule.site_kind == SiteKind::spin ? move.changes : spins_between(point, changed);
  return move;
}

}  // namespace

std::optional<int> index_of(const Point& point, Offset site) {
  const Chain along = point.line();
  const Chain across = {point.lattice.width, point.lattice.sides};
  const auto is_in = [](const Chain& line, int i) {
    return line.is_ring() || (i >= 0 && i < line.sites);
  };
  if (!is_in(along, site.x) || !is_in(across, site.y)) return std::nullopt;
  return static_cast<int>(along.wrap(site.x) * across.sites + across.wrap(site.y));
}

double PlacedMove::rate(std::uint32_t state) const {
  const auto holds = [&](const Match& match) { return match.holds(state); };
  if (!holds(needs) || std::ranges::any_of(unless, holds)) return 0;
  if (typed->rates.empty()) return typed->rate;
  const auto count = [&](const Surroundings& round) {
    NeighbourCount seen = round.beyond;
    seen.all += static_cast<int>(round.sites.size());
    for (const int site : round.sites) seen.occupied += (state >> site & 1) == 0;
    return seen;
  };
  return typed->rates(count(surroundings[0]), count(surroundings[1]));
}

std::optional<PlacedMoves> placed_moves(const Point& point) {
  const std::vector<Move>& moves = point.rule.moves;
  const auto width = static_cast<int>(point.lattice.width);
  PlacedMoves placed;
  std::vector<int> names;
  for (const Move& move : moves) {
    const auto namesake = std::ranges::find(moves, move.name, &Move::name) - moves.begin();
    if (move.image_of >= 0) {
      names.push_back(names.at(move.image_of));
    } else {
      const bool is_new = move.name.empty() || namesake == std::ssize(names);
      names.push_back(is_new ? placed.names++ : names[namesake]);
    }
    if (move.rate == 0 || !move.belongs_to(point.lattice.kind)) continue;
    if (meets_itself(point, move)) return std::nullopt;
    for (int i = 0; i < point.chain.sites; ++i) {
      if (const auto here = place(point, move, names.back(), {i / width, i % width})) {
        placed.moves.push_back(*here);
      }
    }
  }
  return placed;
}

}  // namespace spinjam::theory
