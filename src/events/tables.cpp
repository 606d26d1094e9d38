#include "tables.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <tuple>

#include "inner_moves.hpp"
#include "shape.hpp"

namespace spinjam::events {
namespace {

/// A move that changes more sites is cheaper to follow a word at a time.
constexpr int most_tabled_writes = 4;

Seen seen_as(bool is_empty) { return is_empty ? Seen::empty : Seen::occupied; }

bool exclude_each_other(const CompiledMove& first, const CompiledMove& second) {
  const auto meet = [](const std::vector<Offset>& some, const std::vector<Offset>& others) {
    return std::ranges::find_first_of(some, others) != some.end();
  };
  return meet(first.stencil.needs.empty, second.stencil.needs.occupied) ||
         meet(first.stencil.needs.occupied, second.stencil.needs.empty);
}

std::vector<Offset> sites_read_by(const std::vector<int>& moves, const Process& process) {
  std::set<Offset> all;
  for (const int move : moves) {
    const std::vector<Offset>& reads = process.rule.moves()[move].reads;
    all.insert(reads.begin(), reads.end());
  }
  std::vector<Offset> sites(all.begin(), all.end());
  std::ranges::stable_sort(sites, {}, &Offset::y);
  return sites;
}

/// Each move joins the first family that it fits, together with its opposite. If some move fits
/// none of its own, there are no families.
std::vector<Family> families_of(const Process& process) {
  const std::span<const CompiledMove> moves = process.rule.moves();
  if (process.facts.most_writes > most_tabled_writes || process.kind_count() > INT16_MAX) return {};
  std::vector<Family> families;
  for (int move = 0; move < std::ssize(moves); ++move) {
    const int opposite = process.opposites[move];
    if (opposite != none && opposite < move) continue;
    const auto join = [&](Family& family) {
      std::vector<int> members = family.moves;
      for (const int added : {move, opposite}) {
        if (added == none) continue;
        for (const int member : members) {
          if (moves[member].writes != moves[added].writes) return false;
          if (!exclude_each_other(moves[member], moves[added])) return false;
        }
        members.push_back(added);
      }
      std::vector<Offset> sites = sites_read_by(members, process);
      if (sites.size() > Family::most_sites) return false;
      family = {std::move(members), std::move(sites)};
      return true;
    };
    if (std::ranges::none_of(families, join) && !join(families.emplace_back())) return {};
  }
  return families;
}

void tabulate(const Process& process, const Shape& shape, Family& family) {
  family.box = Box::round(family.sites);
  for (const Offset site : family.sites) family.terms.push_back(shape.term_of(site, 0));
  family.places = shape.places_of(family.box, process.rule.moves()[family.moves[0]].write_box);
  family.kinds.assign(std::size_t{1} << family.sites.size(), none);
  for (const int move : family.moves) {
    if (process.rule.moves()[move].at != Placement::anywhere) continue;
    for (unsigned key = 0; key < family.kinds.size(); ++key) {
      if (family.kinds[key] != none) continue;
      const double rate = process.rule.moves()[move].rate(
          [&](Offset site) { return seen_as(family.is_empty(key, site)); });
      family.kinds[key] = static_cast<std::int16_t>(process.kind_of(move, rate));
    }
  }
}

/// Leaves a kind without probes if they are too many, or too far apart.
void add_probes(const MoveKind& move, const Shape& shape, Shape::Kind& kind) {
  std::set<std::pair<Offset, const Family*>> positions;
  Box round = move.write_box;
  for (const Family& family : shape.families) {
    for (const Offset write : move.writes) {
      for (const Offset read : family.sites) {
        positions.emplace(write - read, &family);
        round = round.with({write - read + family.box.low, write - read + family.box.high});
      }
    }
  }
  if (positions.size() > Probe::most || round.span().x > 8 || round.span().y > 8) return;
  kind.corner = shape.distance(round.low);
  kind.lines = round.span().y;
  for (const Offset write : move.writes) kind.write_distances.push_back(shape.distance(write));
  for (const auto& [position, family] : positions) {
    Probe probe = {0, family->kinds.data(), 0,
                   position.y * shape.line_words * word_sites + position.x};
    for (std::size_t i = 0; i < family->sites.size(); ++i) {
      const Offset site = position + family->sites[i];
      probe.sites |= std::uint64_t{1} << (8 * (site.y - round.low.y) + site.x - round.low.x);
      if (std::ranges::count(move.writes, site) > 0) probe.flips |= 1U << i;
    }
    kind.probes.push_back(probe);
  }
}

/// By the sites of a vicinity and then by kind: at which of some positions in it that is possible.
std::vector<unsigned> possible_in_vicinities(const Process& process, int bits, Interval positions) {
  std::vector<unsigned> possible(process.kinds.size() << bits);
  for (std::uint64_t sites = 0; sites >> bits == 0; ++sites) {
    for (int move = 0; move < std::ssize(process.rule.moves()); ++move) {
      if (process.rule.moves()[move].at != Placement::anywhere) continue;
      for (Position x = positions.begin; x < positions.end; ++x) {
        const double rate = process.rule.moves()[move].rate(
            [&](Offset site) { return seen_as((sites >> (x + site.x) & 1) != 0); });
        const int kind = process.kind_of(move, rate);
        if (kind != none) possible[sites * process.kinds.size() + kind] |= 1U << x;
      }
    }
  }
  return possible;
}

VicinityTable vicinity_table(const Process& process) {
  const RuleFacts& facts = process.facts;
  if (process.grid.y.size > 1 || facts.span.y > 1 || process.kinds.empty()) return {};
  // With a site to spare, a vicinity within the cell has no position that touches an end.
  const int before = facts.reads.span().x - 1 + (facts.has_end_moves ? 1 : 0);
  const int bits = 2 * before + facts.writes.high.x + 1;
  if (bits > VicinityTable::most_bits || process.kind_count() > VicinityTable::most_kinds)
    return {};

  VicinityTable table = {.bits = bits, .before = before};
  const std::vector<unsigned> possible =
      possible_in_vicinities(process, bits, {-facts.reads.low.x, bits - facts.reads.high.x});
  const std::size_t kinds = process.kinds.size();
  table.effects.reserve(kinds * possible.size());
  for (std::size_t move = 0; move < kinds; ++move) {
    const MoveKind& made = process.kinds[move];
    for (const Offset site : made.writes) table.writes[move] |= 1ULL << (before + site.x);
    for (const Offset spin : made.flips) table.flips[move] |= 1ULL << (before + spin.x);
    for (std::size_t entry = 0; entry < possible.size(); ++entry) {
      const unsigned old = possible[entry];
      const unsigned now = possible[(entry / kinds ^ table.writes[move]) * kinds + entry % kinds];
      const int change = std::popcount(now) - std::popcount(old);
      table.effects.push_back({static_cast<double>(change), static_cast<std::int16_t>(change),
                               static_cast<std::uint16_t>(old ^ now)});
    }
  }
  return table;
}

}  // namespace

Box Family::tabled(const InnerState& cell) const {
  const Process& process = *cell.process;
  Box positions = places.all;
  if (process.is_plain) return positions;
  // The positions that read nothing within `spare` of the ends of an axis.
  const auto confine = [](int& low, int& high, Interval own, Position size, Interval reads,
                          int spare) {
    low = static_cast<int>(std::max<Position>(low, spare - reads.begin - own.begin));
    high = static_cast<int>(std::min<Position>(high, size - spare - reads.end - own.begin));
  };
  const Grid& grid = process.grid;
  if (!grid.x.periodic || process.facts.has_end_moves) {
    confine(positions.low.x, positions.high.x, cell.x, grid.x.size, {box.low.x, box.high.x + 1},
            process.facts.has_end_moves ? 1 : 0);
  }
  if (!grid.y.periodic) {
    confine(positions.low.y, positions.high.y, cell.y, grid.y.size, {box.low.y, box.high.y + 1}, 0);
  }
  return positions;
}

int Family::kind_at(const InnerState& cell, Offset position, unsigned key) const {
  for (const int move : moves) {
    const double rate = cell.process->rate_at(cell.process->rule.moves()[move],
                                              cell.x.begin + position.x, cell.y.begin + position.y,
                                              [&](Offset site) { return is_empty(key, site); });
    if (rate > 0) return cell.process->kind_of(move, rate);
  }
  return none;
}

void add_tables(const Process& process, Shape& shape) {
  shape.vicinity = vicinity_table(process);
  shape.families = families_of(process);
  for (Family& family : shape.families) tabulate(process, shape, family);
  for (int kind = 0; kind < process.kind_count() && !shape.families.empty(); ++kind) {
    add_probes(process.kinds[kind], shape, shape.kinds[kind]);
  }
  shape.keeps_possible =
      shape.vicinity.bits > 0 || !process.is_plain || shape.own_words > tree_words;
}

}  // namespace spinjam::events
