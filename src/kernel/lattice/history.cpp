#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <utility>

#include "radix_sort.hpp"
#include "spinjam/kernel/lattice_history.hpp"

namespace spinjam {
namespace {

/// Samples that share a bundle share their tiles, as far as their moves fit a few dozen megabytes.
std::int64_t samples_at_once(const LatticeDynamics& dynamics) {
  return std::max<Position>((1 << 22) / (dynamics.line.sites * dynamics.lattice.width), 1);
}

/// The size of a set of places of which at most one can see a move of this kind, as each blocks the
/// others. It is sought only for a move that fills one site, as in a blockade.
double exclusive_places(const Stencil& stencil, const Lattice& lattice) {
  if (stencil.fills.size() > 1) return 1;
  std::vector<Offset> candidates = stencil.needs.empty;
  std::ranges::stable_sort(candidates, {}, [&](Offset site) { return lattice.distance(site); });
  std::vector<Offset> places;
  for (const Offset place : candidates) {
    const auto excludes = [&](Offset other) {
      return std::ranges::binary_search(stencil.needs.empty, place - other) &&
             std::ranges::binary_search(stencil.needs.empty, other - place);
    };
    if (std::ranges::all_of(places, excludes)) places.push_back(place);
  }
  return static_cast<double>(places.size());
}

/// How many moves to make room for in one sample, whose sites start empty with probability p. It is
/// a bound on their mean number, with a margin for chance.
std::size_t room_for_moves(const LatticeDynamics& dynamics, double p) {
  const auto sites = static_cast<double>(dynamics.line.sites * dynamics.lattice.width);
  const auto with_rim = static_cast<double>((dynamics.line.sites + dynamics.reach.x) *
                                            (dynamics.lattice.width + dynamics.reach.y));
  double fewest_fills = sites;
  double of_all_kinds = 0;
  for (const Stencil& stencil : dynamics.stencils) {
    const auto fills = static_cast<double>(stencil.fills.size());
    const double tried = dynamics.until ? -std::expm1(-stencil.rate * *dynamics.until) : 1;
    of_all_kinds += std::min(sites * std::pow(p, fills) * tried,
                             with_rim / exclusive_places(stencil, dynamics.lattice));
    fewest_fills = std::min(fewest_fills, fills);
  }
  const double mean = std::min(of_all_kinds, p * sites / fewest_fills);
  return static_cast<std::size_t>(std::min(mean + 16 * std::sqrt(mean) + 16, sites / fewest_fills));
}

}  // namespace

Position LatticeHistories::most_sites(const LatticeDynamics& dynamics) {
  return (Position{1} << (32 - kind_bits(dynamics))) - 1;
}

double LatticeHistories::bytes(const LatticeDynamics& dynamics, double p, std::int64_t samples) {
  const auto sites = static_cast<double>(dynamics.line.sites * dynamics.lattice.width);
  const double list = static_cast<double>(room_for_moves(dynamics, p)) * sizeof(KeyedMove);
  // One more list takes the sorted moves, and a small part of one serves to sort a bucket.
  return static_cast<double>(std::min(samples, samples_at_once(dynamics))) * (list + sites / 8) +
         1.1 * list;
}

void LatticeHistories::read(const LatticeQuench& quench, const Visit& visit) {
  const std::int64_t step = samples_at_once(kernel_->dynamics());
  LatticeQuench some = quench;
  for (auto first = quench.samples.begin; first < quench.samples.end; first += step) {
    some.samples = quench.samples.within({first, first + step});
    read_together(some, visit);
  }
}

void LatticeHistories::read_together(const LatticeQuench& quench, const Visit& visit) {
  const LatticeDynamics& dynamics = kernel_->dynamics();
  const Position length = dynamics.line.sites;
  assert(length * dynamics.lattice.width <= most_sites(dynamics));
  keyed_.resize(std::max<std::size_t>(keyed_.size(), quench.samples.size()));
  const std::size_t room = room_for_moves(dynamics, quench.given == nullptr ? quench.p : 1);
  moves_.reserve(room);
  for (std::vector<KeyedMove>& moves : keyed_) {
    moves.clear();
    moves.reserve(room);
  }
  Configurations initial(quench.samples, {0, length * dynamics.lattice.width});
  const bool starts_empty = quench.p == 1 && quench.given == nullptr;
  if (starts_empty) std::ranges::fill(initial.bytes, 0xFF);

  const LatticeSlab slab = LatticeSlab::whole(dynamics.line);
  for (Interval core; core.end < length;) {
    core = kernel_->first_core({core.end, length});
    kernel_->relax(quench, slab, core, {.moves = true, .states = !starts_empty});
    if (!starts_empty) unweave(kernel_->initial_state(), initial);
    kernel_->list_moves(keyed_);
  }
  for (std::int64_t i = 0; i < quench.samples.size(); ++i) {
    visit({quench.samples.begin + i,
           std::span(initial.bytes).subspan(i * initial.line_bytes(), initial.line_bytes()),
           sorted(quench, quench.samples.begin + i, keyed_[i])});
  }
}

/// Deals the moves into buckets by their leading bits, and sorts each of those within the cache.
/// Until it is sorted, an entry of `moves_` holds the bits of a KeyedMove.
std::span<const FiredMove> LatticeHistories::sorted(const LatticeQuench& quench,
                                                    std::int64_t sample,
                                                    std::span<const KeyedMove> keyed) {
  const LatticeDynamics& dynamics = kernel_->dynamics();
  const auto move_of = [bits = kind_bits(dynamics)](KeyedMove move) {
    const auto id = static_cast<std::uint32_t>(move);
    return FiredMove{id >> bits, id & ((1U << bits) - 1)};
  };
  const auto exact_order = [&](KeyedMove bits) {
    const FiredMove move = move_of(bits);
    const auto kind = static_cast<int>(move.kind);
    const Position width = dynamics.lattice.width;
    const std::uint64_t draw = quench.draws.at(
        Purpose::clock, {sample, move.site / width, move.site % width, kind, dynamics.kinds()});
    return std::pair(dynamics.stamp(draw, kind), bits);
  };
  const auto key_of = [](FiredMove move) { return std::bit_cast<KeyedMove>(move); };
  const auto is_earlier = [&](FiredMove one, FiredMove other) {
    const KeyedMove first = key_of(one);
    const KeyedMove second = key_of(other);
    return (first ^ second) >> 32 != 0 ? first < second : exact_order(first) < exact_order(second);
  };

  constexpr int most_bucket_bits = 10;
  const int bucket_bits =
      std::min(static_cast<int>(std::bit_width(keyed.size() >> 12)), most_bucket_bits);
  KeyedMove all_bits = 0;
  for (const KeyedMove move : keyed) all_bits |= move;
  // Moves whose leading 32 bits are equal must share a bucket.
  const int shift = std::clamp(static_cast<int>(std::bit_width(all_bits)) - bucket_bits, 32, 63);
  std::vector<std::uint32_t> ends((all_bits >> shift) + 1);
  for (const KeyedMove move : keyed) ++ends[move >> shift];
  for (std::uint32_t before = 0; std::uint32_t & end : ends) before += std::exchange(end, before);
  const std::span<FiredMove> moves(grown(moves_, std::ssize(keyed)), keyed.size());
  for (const KeyedMove move : keyed) moves[ends[move >> shift]++] = std::bit_cast<FiredMove>(move);

  for (std::uint64_t bucket = 0, begin = 0; bucket < ends.size(); begin = ends[bucket++]) {
    const std::span<FiredMove> own = moves.subspan(begin, ends[bucket] - begin);
    std::ranges::transform(
        radix_sort(own, spare_, bucket << shift, ((bucket + 1) << shift) - 1, key_of, is_earlier),
        own.begin(), [&](FiredMove move) { return move_of(key_of(move)); });
  }
  return moves;
}

}  // namespace spinjam
