#pragma once

#include <array>
#include <cstdint>

namespace spinjam {

/// 128 bits, low word first.
using Bits128 = std::array<std::uint64_t, 2>;

inline constexpr int ars_rounds = 7;
/// What ARS adds to the two words of its key before each round.
inline constexpr Bits128 ars_weyl = {0x9E3779B97F4A7C15, 0xBB67AE8584CAA73B};

/// ARS-7 (Salmon, Moraes, Dror and Shaw, SC11) in plain code that any CPU runs.
/// For one key it is a bijection of the counter.
Bits128 ars(Bits128 counter, Bits128 key);

using Block = Bits128;  // Only for programs written against release 1.0.

}  // namespace spinjam
