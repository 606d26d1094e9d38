#include "codes.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <map>
#include <optional>
#include <set>

namespace spinjam::attempts {
namespace {

constexpr std::size_t code_bits = 7;
constexpr std::uint64_t any_draw = std::numeric_limits<std::uint64_t>::max();

/// A second code makes a family's tables up to 128 times as large, so only so many may have one.
constexpr std::size_t most_families_with_partners = 12;

/// A move that changes more sites than this is not worth a list of its own changes.
constexpr int most_quick_writes = 8;

int steps_to(Offset offset) { return std::abs(offset.x) + std::abs(offset.y); }

Offset farthest_of(const std::vector<Offset>& offsets) {
  const Box box = Box::round(offsets);
  return greatest(box.high, Offset{} - box.low);
}

/// If a cell has only a part of each slice, an odd number of cache lines spreads it over the cache.
std::ptrdiff_t stride_for(const events::Axis& across, int padding) {
  const Position bytes = across.size + Position{2} * padding;
  return across.cells == 1 ? bytes : (ceil_div(bytes, 64) | 1) * 64;
}

std::vector<Offset> with_partner(std::vector<Offset> sites, Offset partner) {
  for (std::size_t i = 0, count = sites.size(); i < count; ++i) sites.push_back(sites[i] + partner);
  return sites;
}

bool tell_all_to(const Process& process, const Family& family, const std::vector<Offset>& known) {
  return std::ranges::all_of(family.moves, [&](int move) {
    return std::ranges::all_of(process.rule.moves()[move].reads,
                               [&](Offset site) { return std::ranges::count(known, site) > 0; });
  });
}

/// The sites of a code: all that moves read if there is room, and else the nearest neighbours.
std::vector<Offset> code_sites(const Process& process, const Footprint& footprint) {
  if (footprint.reads.size() <= code_bits) return footprint.reads;
  std::vector<Offset> sites = {{}};
  for (const Offset site : footprint.reads) {
    const bool is_near = process.lattice.is_chain() || process.lattice.distance(site) == 1;
    if (site != Offset{} && is_near && sites.size() < code_bits) sites.push_back(site);
  }
  return sites;
}

}  // namespace

Footprint::Footprint(const Process& process) {
  std::set<Offset> read;
  std::set<Offset> written;
  for (const CompiledMove& move : process.rule.moves()) {
    read.insert(move.reads.begin(), move.reads.end());
    written.insert(move.writes.begin(), move.writes.end());
  }
  reads.assign(read.begin(), read.end());
  std::ranges::stable_sort(reads, {}, steps_to);
  const RuleFacts facts = process.rule.facts();
  reach = greatest(facts.writes.high - facts.reads.low, facts.reads.high - facts.writes.low);

  const std::size_t line = 2 * reach.y + 1;
  std::vector<char> is_conflict((2 * reach.x + 1) * line);
  for (const Offset a : written) {
    for (const Offset b : read) is_conflict[(a.x - b.x + reach.x) * line + a.y - b.y + reach.y] = 1;
  }
  for (std::size_t i = 0; i < is_conflict.size(); ++i) {
    if (is_conflict[i] == 0 && is_conflict[is_conflict.size() - 1 - i] == 0) continue;
    conflicts.push_back(Offset{static_cast<int>(i / line), static_cast<int>(i % line)} - reach);
  }
}

Codes::Codes(const Process& process, const Footprint& footprint)
    : neighbours(code_sites(process, footprint)),
      halo(farthest_of(footprint.reads)),
      padding(footprint.reach + farthest_of(neighbours)),
      stride(stride_for(process.grid.y, padding.y)) {
  changes = changes_of({{}});
  if (process.rule.facts().most_writes <= most_quick_writes) {
    for (const CompiledMove& move : process.rule.moves()) {
      changes_per_move = std::max(changes_per_move, changes_of(move.writes).size());
    }
    for (const CompiledMove& move : process.rule.moves()) {
      std::vector<Change> own = changes_of(move.writes);
      own.resize(changes_per_move);
      changes_by_move.insert(changes_by_move.end(), own.begin(), own.end());
    }
  }

  limits.assign(256, any_draw);  // for draws that leave the family open
  moves.assign(256, undecided);
  for (const Family& family : process.families) add_lookup(process, family);
  add_bounds(process);
  has_one_lookup = lookups.size() == 1 && lookups.front().partner_bits == 0;
  only_flips = has_one_lookup && process.rule.facts().most_writes == 1 && changes.size() <= 3 &&
               tell_all_to(process, process.families.front(), neighbours);
}

std::vector<Codes::Change> Codes::changes_of(const std::vector<Offset>& sites) const {
  std::map<std::ptrdiff_t, std::uint8_t> bits;
  for (const Offset site : sites) {
    for (std::size_t i = 0; i < neighbours.size(); ++i) bits[step(site - neighbours[i])] ^= 1U << i;
  }
  std::vector<Change> all;
  while (!bits.empty()) {
    Change& change = all.emplace_back(Change{bits.begin()->first, 0});
    std::array<std::uint8_t, 4> bytes{};
    for (int i = 0; i < 4; ++i) {
      if (const auto byte = bits.extract(change.offset + i)) bytes[i] = byte.mapped();
    }
    std::memcpy(&change.bits, bytes.data(), 4);
  }
  return all;
}

// The trailing bits add less than the sites of the cell to the top of a draw.
void Codes::add_bounds(const Process& process) {
  const events::Grid& grid = process.grid;
  const auto carry = static_cast<std::uint32_t>(
      std::max(grid.x.span(0).size(), grid.x.span(grid.x.cells - 1).size()) *
      grid.y.span(0).size());
  for (std::uint64_t top = 0; top < quick_lookups.size(); ++top) {
    const int family = process.family_of(top << 56);
    const Wide last = std::min<Wide>((Wide{(top + 1) << 24} + carry) << 32, any_draw);
    if (family == process.family_of(static_cast<std::uint64_t>(last)))
      quick_lookups[top] = lookups[family];
  }
  for (std::size_t entry = 0; entry < limits.size(); ++entry) {
    const std::uint32_t top = top_limits.emplace_back(limits[entry] >> 32);
    const std::uint32_t accepted = moves[entry] >= 0 && top > carry ? top - carry : 0;
    bounds.push_back({accepted, top - accepted});
  }
}

void Codes::add_lookup(const Process& process, const Family& family) {
  Lookup& lookup = lookups.emplace_back(Lookup{static_cast<std::int32_t>(limits.size())});
  std::vector<Offset> known = neighbours;
  for (const Offset partner : neighbours) {
    if (tell_all_to(process, family, known)) break;
    if (process.families.size() > most_families_with_partners) break;
    if (!tell_all_to(process, family, with_partner(neighbours, partner))) continue;
    known = with_partner(neighbours, partner);
    lookup.partner = static_cast<std::int32_t>(step(partner));
    lookup.partner_bits = (1U << neighbours.size()) - 1;
  }
  const bool decides = tell_all_to(process, family, known);
  // A site that both codes tell of has one state, so most pairs of them never occur.
  std::vector<unsigned> repeats;
  for (std::size_t i = neighbours.size(); i < known.size(); ++i) {
    const auto first = std::ranges::find(known, known[i]) - known.begin();
    if (first < std::ssize(neighbours)) repeats.push_back(1U << first | 1U << i);
  }
  const auto can_occur = [&](unsigned bits) {
    return std::ranges::none_of(repeats,
                                [&](unsigned both) { return std::popcount(bits & both) == 1; });
  };
  for (unsigned second = 0; second <= lookup.partner_bits; ++second) {
    for (unsigned first = 0; first < 256; ++first) {
      const unsigned empty = first | second << neighbours.size();
      if (first < 1U << neighbours.size() && can_occur(empty)) {
        add_entry(process, family, known, empty, decides);
      } else {
        limits.push_back(any_draw);
        moves.push_back(undecided);
      }
    }
  }
}

/// Bit i of `empty` tells of `known[i]`. Moves at an end are left out: their sites are flagged.
void Codes::add_entry(const Process& process, const Family& family,
                      const std::vector<Offset>& known, unsigned empty, bool decides) {
  const auto seen = [&](Offset site) {
    const auto found = std::ranges::find(known, site);
    if (found == known.end()) return Seen::absent;
    return (empty >> (found - known.begin()) & 1) != 0 ? Seen::empty : Seen::occupied;
  };
  const auto any_is = [&](const std::vector<Offset>& sites, Seen state) {
    return std::ranges::any_of(sites, [&](Offset site) { return seen(site) == state; });
  };
  double most = 0;
  int found = no_move;
  for (const int index : family.moves) {
    const CompiledMove& move = process.rule.moves()[index];
    const Condition& needs = move.stencil.needs;
    if (move.at != Placement::anywhere || any_is(needs.empty, Seen::occupied) ||
        any_is(needs.occupied, Seen::empty)) {
      continue;
    }
    const double rate = decides ? move.rate(seen) : move.stencil.rate;
    if (rate > 0) found = decides ? index : undecided;
    most = std::max(most, rate);
  }
  limits.push_back(found == no_move ? 0 : family.first + process.share_of(most));
  moves.push_back(static_cast<std::int16_t>(found));
}

}  // namespace spinjam::attempts
