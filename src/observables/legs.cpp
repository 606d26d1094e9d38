#include "spinjam/observables/legs.hpp"

#include "spinjam/model/key.hpp"

namespace spinjam {
namespace {

/// Names the series of numbers that a point would use if it started from a file.
Bits128 series_of(Point point) {
  point.initial = {"", "any file", ""};
  // With `until` the clocks of cycle 0 matter too, and those do not depend on the taps.
  return key_of(point, point.until ? 0 : 1);
}

/// A blocked state makes no use of the next leg's cycle 0, so that may be the last of this leg.
std::uint64_t cycles_used(const Point& point) {
  return point.tapping.value_or(Tapping{}).cycles + (point.until ? 1 : 0);
}

}  // namespace

EarlierRun earlier_run_of(const Point& point, const Records& legs) {
  const auto found = legs.find(series_of(point));
  EarlierRun earlier;
  if (found != legs.end() && cycles_used(point) > 0) {
    WordReader note(found->second);
    note(earlier.p, earlier.pattern, earlier.cycles);
  }
  return earlier;
}

Records with_leg(Records legs, const Point& point) {
  if (cycles_used(point) == 0) return legs;
  const Initial& initial = point.initial;
  WordWriter note;
  note(initial.is_random() ? point.p : initial.earlier.p,
       initial.file.empty() ? initial.pattern_in_key() : initial.earlier.pattern,
       initial.earlier.cycles + cycles_used(point));
  legs[series_of(point)] = note.words;
  return legs;
}

std::uint64_t first_cycle_of(const Point& point, const Sums& sums) {
  const std::uint64_t end = earlier_run_of(point, sums.get<Records>("legs")).cycles;
  return end == 0 ? 0 : end - cycles_used(point);
}

}  // namespace spinjam
