#pragma once

#include <cstdint>

/// Wang Yi's wyrand: the cheap generator of the programs that spinjam is timed against.
struct Generator {
  std::uint64_t state = 1;

  std::uint64_t operator()() {
    state += 0xA0761D6478BD642F;
    __extension__ using Wide = unsigned __int128;
    const Wide product = Wide{state} * (state ^ 0xE7037ED1A0B428DB);
    return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
  }
  std::uint64_t below(std::uint64_t limit) { return ((*this)() >> 32) * limit >> 32; }
  double uniform() { return static_cast<double>((*this)() >> 11) * 0x1p-53; }
};
