#include "spinjam/measure/zones.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "spinjam/model/weave.hpp"
#include "spinjam/statistics/bins.hpp"

namespace spinjam {
namespace {

constexpr Position sites_in_segment = Weave{}.depth;

int range_within(Offset span) { return std::max({1, span.x - 1, span.y - 1}); }

}  // namespace

Position range_of_moves(const Point& point, Cut cut) {
  const RuleFacts facts = facts_of(point);
  return range_within(cut == Cut::current ? facts.span : facts.typed_span);
}

double diffusivity(const Point& point, bool only_hops) {
  double fastest = 0;
  const CompiledRule rule(point);
  for (const CompiledMove& move : rule.moves()) {
    if (only_hops && move.stencil.fills.size() != move.stencil.empties.size()) continue;
    const int range = range_within(move.read_box.span());
    fastest = std::max(fastest, move.stencil.rate * range * range);
  }
  return fastest;
}

double diffusion_length(double diffusivity, double time) {
  return diffusivity > 0 ? std::sqrt(2 * diffusivity * time) : 0;
}

Position zoned_batch_slices(const Point& point, Cut cut) {
  const auto length = static_cast<double>(point.length());
  const auto range = static_cast<double>(range_of_moves(point, cut));
  const double padding = range / static_cast<double>(range_of_moves(point));
  const double end = point.until.value_or(std::numeric_limits<double>::infinity());
  const double wandered = padding * diffusion_length(diffusivity(point), end);
  const double wanted = std::max({point.lattice.is_chain() ? 1024 : 16 * range,
                                  std::sqrt(length) / 4, std::min(32 * wandered, length / 32)});
  // Fourth powers of a batch's sites must add up in 127 bits.
  const double most = std::max(0x1p26 / static_cast<double>(point.lattice.width), 1.0);
  return static_cast<Position>(std::bit_floor(static_cast<std::uint64_t>(std::min(wanted, most))));
}

// A sample takes at most half of the bins. So even if it is correlated from end to end, as a small
// lattice soon is, the bins of many samples still hold independent parts.
Zones::Zones(const Point& point, Cut cut) {
  const Position width = point.lattice.width;
  const Position most = point.lattice.is_chain() ? bin_count / 2 : bin_count / 4;
  const Position segments = std::min(ceil_div(point.length(), sites_in_segment), most);
  const Position bands = std::min(width / (16 * range_of_moves(point, cut)), most);
  are_bands_ = bands > segments;
  grains_ = are_bands_ ? width : ceil_div(point.length(), sites_in_segment);
  count_ = std::max(bands, segments);
  // Student's factor is 6.5 for two bands, and 1.2 for eight.
  if (are_bands_ && cut == Cut::current) count_ = std::max<Position>(count_, 8);
}

int Zones::bin_of(std::int64_t sample, Position x, Position y) const {
  const Position zone = (are_bands_ ? y : x / sites_in_segment) * count_ / grains_;
  // An odd step from sample to sample brings every zone to every bin.
  return static_cast<int>((sample % bin_count * (count_ | 1) + zone) % bin_count);
}

}  // namespace spinjam
