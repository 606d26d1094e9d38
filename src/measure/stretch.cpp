#include "spinjam/measure/stretch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>

#include "spinjam/measure/lattice_counts.hpp"
#include "spinjam/measure/zones.hpp"

namespace spinjam {

Position batch_length(const Point& point, Binning binning, Cut cut) {
  if (!point.lattice.is_chain()) {
    const BatchShape batch = BatchShape::of(point, binning, cut);
    return std::min(batch.length, point.length()) * batch.width;
  }
  const auto sites = static_cast<double>(point.chain.sites);
  double length = binning == Binning::dealt ? std::sqrt(sites) / 4
                                            : static_cast<double>(zoned_batch_slices(point, cut));
  if (point.rule.site_kind == SiteKind::bond && point.initial.is_random()) {
    // A batch must hold many domains, which are about 1 / p long.
    const double walls = std::max(point.p, point.tapping.value_or(Tapping{}).flip_probability);
    length = std::max(length, std::min(256 / std::max(walls, 1e-9), sites / 64));
  }
  constexpr double longest = 1 << 23;  // fourth powers must add up in 127 bits
  return static_cast<Position>(
      std::bit_floor(static_cast<std::uint64_t>(std::clamp(length, 1024.0, longest))));
}

Position batches_per_sample(const Point& point, Binning binning, Cut cut) {
  if (point.shared_clocks > 1) return 0;  // bundles give the errors
  Position count = point.chain.sites / batch_length(point, binning, cut);
  if (!point.lattice.is_chain()) {
    const BatchShape batch = BatchShape::of(point, binning, cut);
    count =
        std::max<Position>(point.length() / batch.length, 1) * (point.lattice.width / batch.width);
  }
  return count > 1 ? count : 0;
}

void Stretch::add_to_batch(std::size_t sample, Count count, Interval part) {
  Count& open = tail[sample];
  open.extend(count, part.size());
  if ((part.end & (batch - 1)) != 0) return;
  if (part.end - batch < sites.begin) {
    head[sample] = open;
  } else {
    energy_batches.record(open.empty);
    spin_batches.record(std::abs(batch - 2 * open.unlike));
  }
  open = {};
}

void Stretch::drop_batches() {
  batch = 0;
  head.clear();
  tail.clear();
}

void Stretch::join(const Stretch& next) {
  whole.resize(std::min(whole.size(), next.whole.size()));
  if (batch != next.batch || tail.size() != next.tail.size()) drop_batches();
  for (std::size_t i = 0; i < whole.size(); ++i) whole[i].extend(next.whole[i], next.sites.size());
  for (std::size_t i = 0; i < tail.size(); ++i) {
    const Position boundary = ceil_div(sites.end, batch) * batch;
    if (boundary > next.sites.end) {
      add_to_batch(i, next.tail[i], next.sites);
      continue;
    }
    if (boundary > sites.end) add_to_batch(i, next.head[i], {sites.end, boundary});
    tail[i] = next.tail[i];
  }
  for (std::size_t i = 0; i < latest.size(); ++i) latest[i] = std::max(latest[i], next.latest[i]);
  energy_batches += next.energy_batches;
  spin_batches += next.spin_batches;
  seam_flips ^= next.seam_flips;
  sites.end = next.sites.end;
}

void pool(std::vector<Stretch>& stretches, std::vector<Stretch> more) {
  std::ranges::move(stretches, std::back_inserter(more));
  std::ranges::sort(more, {}, &Stretch::sites);
  stretches.clear();
  for (Stretch& next : more) {
    if (next.sites.empty()) continue;
    if (!stretches.empty() && stretches.back().sites.end == next.sites.begin) {
      stretches.back().join(next);
    } else {
      stretches.push_back(std::move(next));
    }
  }
}

}  // namespace spinjam
