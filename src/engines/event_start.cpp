#include "event_start.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>
#include <functional>

namespace spinjam {

using events::word_sites;

EventStart::EventStart(const Assignment& assignment, const events::Process& process,
                       Interval samples, Interval slices)
    : point_(assignment.point()), process_(process) {
  if (!point_.initial.pattern.empty()) {
    pattern_ = events::Process::repeated_sites(point_.initial.pattern);
  }
  if (point_.initial.file.empty() || slices.empty()) return;
  const Interval all = {0, point_.length()};
  const Interval near = {slices.begin - word_sites, slices.end + word_sites};
  const auto read = [&](Interval range) {
    range = all.within({floor_div(range.begin, word_sites) * word_sites, range.end});
    const Position width = point_.lattice.width;
    pieces_.emplace_back(samples, Interval{range.begin * width, range.end * width});
    assignment.host.read_initial(assignment.index, pieces_.back());
  };
  read(near);
  if (!point_.chain.is_ring() || slices == all) return;
  if (near.begin < 0) read({all.end - word_sites, all.end});
  if (near.end > all.end) read({0, word_sites});
}

events::InitialSites EventStart::sites_of(std::int64_t sample,
                                          const events::SampleRandom& random) const {
  const Initial& initial = point_.initial;
  if (initial.is_random()) return process_.drawn_sites(random);
  if (initial.is_seed) {
    return [x = point_.length() / 2, middle = point_.lattice.width / 2](Position word, Position y) {
      return ~(std::uint64_t{word == x / word_sites && y == middle} << x % word_sites);
    };
  }
  if (initial.file.empty()) return std::cref(pattern_);
  return [this, sample](Position word, Position y) { return word_in_file(sample, word, y); };
}

std::uint64_t EventStart::word_in_file(std::int64_t sample, Position word, Position y) const {
  const Position width = point_.lattice.width;
  const Position first = word * word_sites * width + y;
  const auto piece = std::ranges::find_if(
      pieces_, [&](const Configurations& some) { return some.sites.contains(first); });
  assert(piece != pieces_.end());
  const std::uint8_t* bytes = &piece->bytes[(sample - piece->samples.begin) * piece->line_bytes()];
  Position bit = first - piece->sites.begin;
  std::uint64_t sites = 0;
  if (width == 1) {
    std::memcpy(&sites, bytes + bit / 8, std::min<Position>(8, piece->line_bytes() - bit / 8));
    return sites;
  }
  for (int i = 0; i < word_sites && bit < piece->sites.size(); ++i, bit += width) {
    sites |= static_cast<std::uint64_t>(bytes[bit / 8] >> bit % 8 & 1) << i;
  }
  return sites;
}

}  // namespace spinjam
