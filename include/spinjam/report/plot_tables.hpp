#pragma once

#include <cstddef>

#include "spinjam/report/contents.hpp"

namespace spinjam::report {

/// A larger sweep gets only the pictures that compare its points.
inline constexpr std::size_t most_drawn_points = 16;

/// What tools/spinjam/_drawing draws, in the layout of a result. Each group under `points` has the
/// measured tables; the same under `exact`, `apriori` and `restricted`; and, for a short chain,
/// `space_time`. Its attribute `role` is "point", "summary" (only the energy) or "sweep".
/// `selected` tells that the only point was chosen from several.
Tree plot_tables(const Contents& contents, bool selected);

}  // namespace spinjam::report
