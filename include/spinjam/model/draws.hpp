#pragma once

#include <cstdint>
#include <functional>

#include "spinjam/model/ars.hpp"
#include "spinjam/model/chain.hpp"
#include "spinjam/model/weave.hpp"

namespace spinjam {

inline constexpr int draw_bits = 64;
inline constexpr int most_channels = 64;

/// The register of streams. Each has one 64-bit draw for every site of every sample.
enum class Purpose : std::uint8_t {
  site = 0,        ///< Empty at first, if below p.
  first_spin = 1,  ///< At site 0. A ferromagnet's first spin is down, if below one half.
  tap = 2,         ///< The spin flips or swaps, if below the flip probability.
  clock = 64,      ///< Plus the channel. When the clock runs out.
  outcome = 128,   ///< Plus the channel. Which of its moves is made.
};

constexpr Purpose operator+(Purpose first, int channel) {
  return static_cast<Purpose>(static_cast<int>(first) + channel);
}

/// The counter of 128 lanes of one *plane*: bit 63 - `plane` of every draw in a row. Draws are
/// compared from the top, so a handful of planes nearly always answers a question.
/// Fields, from the top: bundle (56 bits), purpose (8); row (56), plane (6), quarter (2).
constexpr Bits128 counter_of(std::int64_t bundle, Purpose purpose, std::int64_t row, int plane,
                             int quarter) {
  return {static_cast<std::uint64_t>(row) << 8 | static_cast<std::uint64_t>(plane << 2 | quarter),
          static_cast<std::uint64_t>(bundle) << 8 | static_cast<std::uint64_t>(purpose)};
}

/// A test of a draw that succeeds with a given probability, to within 2^-64.
struct Threshold {
  std::uint64_t limit = 0;  ///< Draws below it pass.
  bool always = false;      ///< The limit is 2^64.

  static Threshold of(double probability);
  [[nodiscard]] bool passes(std::uint64_t draw) const { return always || draw < limit; }
};

/// The time at which a clock of the given rate runs out. It grows with the draw.
double clock_time(std::uint64_t draw, double rate);

/// Passed by the draws whose clocks run out before `time`.
Threshold clocks_before(double time, double rate);

/// The random numbers of one cycle of one point. Each is a pure function of its address. The rank
/// is absent on purpose: a halo must repeat its owner's draws, however the chain is cut.
struct Draws {
  Bits128 key{};
  Weave weave;
  /// If set, gives the draws of the clocks: for forcing ties and long chains of waiting moves.
  std::function<std::uint64_t(std::int64_t sample, Position site, int channel)> script = {};

  /// One draw, computed the slow and plain way.
  [[nodiscard]] std::uint64_t at(Purpose purpose, std::int64_t sample, Position site) const;
  /// Whether that draw passes the test.
  [[nodiscard]] bool passes(Threshold test, Purpose purpose, std::int64_t sample,
                            Position site) const;
  [[nodiscard]] std::uint64_t clock(std::int64_t sample, Position site, int channel) const;
};

// Only for programs written against release 1.0.
inline double ring_time(std::uint64_t draw, double rate) { return clock_time(draw, rate); }
inline Threshold rings_before(double time, double rate) { return clocks_before(time, rate); }

}  // namespace spinjam
