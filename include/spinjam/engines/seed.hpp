#pragma once

#include <algorithm>

#include "spinjam/kernel/sites.hpp"
#include "spinjam/model/point.hpp"

namespace spinjam {

/// Fills `lines` with the state of `initial: seed`, as a file of states would.
inline void plant_seed(const Point& point, Configurations& lines) {
  const Position sites = lines.sites.within({0, point.chain.sites}).size();
  const Position middle = point.middle() - lines.sites.begin;
  std::ranges::fill(lines.bytes, 0);
  for (std::int64_t sample = 0; sample < lines.samples.size(); ++sample) {
    std::uint8_t* line = &lines.bytes[sample * lines.line_bytes()];
    std::fill_n(line, sites / 8, 0xff);
    if (sites % 8 != 0) line[sites / 8] = static_cast<std::uint8_t>((1 << sites % 8) - 1);
    if (middle >= 0 && middle < sites) line[middle / 8] ^= 1 << middle % 8;
  }
}

}  // namespace spinjam
