#include "spinjam/attempts/process.hpp"

#include <algorithm>
#include <cmath>

#include "spinjam/events/random.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/model/spins.hpp"

namespace spinjam::attempts {
namespace {

constexpr double attempts_per_beat = 8;

/// Whether one move needs a site empty that the other needs occupied.
bool exclude_each_other(const Stencil& a, const Stencil& b) {
  const auto meet = [](const std::vector<Offset>& some, const std::vector<Offset>& others) {
    return std::ranges::find_first_of(some, others) != some.end();
  };
  return meet(a.needs.empty, b.needs.occupied) || meet(a.needs.occupied, b.needs.empty);
}

/// Each move joins the first family all of whose moves it excludes.
std::vector<Family> families_of(std::span<const CompiledMove> moves) {
  std::vector<Family> families;
  for (int move = 0; move < std::ssize(moves); ++move) {
    auto family = std::ranges::find_if(families, [&](const Family& known) {
      return std::ranges::all_of(known.moves, [&](int other) {
        return exclude_each_other(moves[move].stencil, moves[other].stencil);
      });
    });
    if (family == families.end()) family = families.emplace(family);
    family->moves.push_back(move);
    family->rate = std::max(family->rate, moves[move].stencil.rate);
  }
  return families;
}

/// Whether the family's possible moves would nearly always be accepted.
bool leaves_little_to_chance(const Family& family, std::span<const CompiledMove> moves) {
  const auto is_chancy = [&](double rate) { return rate > 0 && rate <= 0.75 * family.rate; };
  return std::ranges::none_of(family.moves, [&](int move) {
    return is_chancy(moves[move].stencil.rate) ||
           std::ranges::any_of(moves[move].rates.values, is_chancy);
  });
}

std::vector<Offset> spins_flipped(const CompiledMove& move, SiteKind kind) {
  if (kind == SiteKind::spin) return move.writes;
  std::vector<int> bonds;
  for (const Offset bond : move.writes) bonds.push_back(bond.x);
  std::vector<Offset> spins;
  for (const int x : spins_flipped_by(bonds, kind)) spins.push_back({x, 0});
  return spins;
}

}  // namespace

Process::Process(const Point& point, events::CellLimits limits, int time_bits)
    : rule(point),
      lattice(point.lattice),
      lanes(point.shared_clocks),
      grid(point, limits),
      families(families_of(rule.moves())),
      time_mask(~std::uint32_t{0} << (32 - time_bits)),
      has_bonds(point.rule.site_kind == SiteKind::bond),
      key(key_of(point)) {
  if (lanes > 1) grid.x.cells = grid.y.cells = 1;
  for (Family& family : families) {
    // Samples that share their clocks fall into step, unless each has much left to chance.
    if (lanes > 1 && leaves_little_to_chance(family, rule.moves())) family.rate *= 2;
    rate += family.rate;
  }
  rate *= 1 + 0x1p-40;  // so that the shares, rounded, still fit 64 bits together
  for (std::uint64_t first = 0; Family & family : families) {
    family.first = first;
    first += share_of(family.rate);
  }
  beat = attempts_per_beat / (rate * real(grid.x.span(0).size() * grid.y.span(0).size()));
  for (const CompiledMove& move : rule.moves()) {
    flips.push_back(spins_flipped(move, point.rule.site_kind));
  }
}

Instant Process::instant_of(double time) const {
  const double beats = time / beat;
  if (!(beats < real(end_of_time.beat))) return end_of_time;
  const double whole = std::floor(beats);
  return {static_cast<std::uint64_t>(whole), static_cast<std::uint32_t>((beats - whole) * 0x1p32)};
}

double Process::time_of(Instant instant) const {
  return (real(instant.beat) + instant.within * 0x1p-32) * beat;
}

std::vector<std::uint64_t> Process::count_limits(Position sites) const {
  const double mean =
      attempts_per_beat * real(sites) / real(grid.x.span(0).size() * grid.y.span(0).size());
  std::vector<std::uint64_t> limits;
  double term = portable_exp(-mean);
  for (double sum = term; sum < 1 && term > 0x1p-64; sum += term) {
    limits.push_back(static_cast<std::uint64_t>(sum * 0x1p64));
    term *= mean / real(limits.size());
  }
  return limits;
}

int Process::family_of(std::uint64_t draw) const {
  const auto next = std::ranges::upper_bound(families, draw, {}, &Family::first);
  return static_cast<int>(next - families.begin()) - 1;
}

Bits128 Process::key_for(std::int64_t number) const {
  return events::fast_cipher()({static_cast<std::uint64_t>(number), ~std::uint64_t{1}}, key);
}

}  // namespace spinjam::attempts
