#include "spinjam/model/draws.hpp"

#include <cmath>

#include "spinjam/model/elementary.hpp"

namespace spinjam {
namespace {

bool bit_of(const Draws& draws, Purpose purpose, std::int64_t sample, Position site, int plane) {
  const Weave& weave = draws.weave;
  const int lane = weave.lane_of(sample) + weave.fold_of(site);
  const Bits128 bits =
      ars(counter_of(weave.bundle_of(sample), purpose, weave.row_of(site), plane, lane / 128),
          draws.key);
  return (bits[lane / 64 % 2] >> lane % 64 & 1) != 0;
}

}  // namespace

Threshold Threshold::of(double probability) {
  if (probability >= 1) return {0, true};
  return {static_cast<std::uint64_t>(std::ldexp(probability, draw_bits)), false};
}

double clock_time(std::uint64_t draw, double rate) { return exponential_of(draw) / rate; }

Threshold clocks_before(double time, double rate) {
  // The last draw that runs out in time, built bit by bit.
  if (!(clock_time(0, rate) < time)) return {};
  std::uint64_t last = 0;
  for (int bit = draw_bits - 1; bit >= 0; --bit) {
    const std::uint64_t trial = last | std::uint64_t{1} << bit;
    if (clock_time(trial, rate) < time) last = trial;
  }
  return {last + 1, last + 1 == 0};
}

std::uint64_t Draws::at(Purpose purpose, std::int64_t sample, Position site) const {
  std::uint64_t draw = 0;
  for (int plane = 0; plane < draw_bits; ++plane) {
    draw = draw << 1 | static_cast<std::uint64_t>(bit_of(*this, purpose, sample, site, plane));
  }
  return draw;
}

bool Draws::passes(Threshold test, Purpose purpose, std::int64_t sample, Position site) const {
  for (int plane = 0; plane < draw_bits && !test.always; ++plane) {
    const bool limit = (test.limit << plane >> (draw_bits - 1)) != 0;
    if (bit_of(*this, purpose, sample, site, plane) != limit) return limit;
  }
  return test.always;
}

std::uint64_t Draws::clock(std::int64_t sample, Position site, int channel) const {
  return script ? script(sample, site, channel) : at(Purpose::clock + channel, sample, site);
}

}  // namespace spinjam
