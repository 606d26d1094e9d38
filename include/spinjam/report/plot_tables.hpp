#pragma once

#include <cstddef>

#include "spinjam/report/contents.hpp"

namespace spinjam::report {

/// A larger sweep gets only the pictures that compare its points.
inline constexpr std::size_t most_drawn_points = 16;

/// What tools/spinjam/_drawing draws, in the layout of a result. Each group under `points` has the
/// measured tables; the same under `exact`, `apriori` and `restricted`; replayed samples, such as
/// `space_time`; and under `rule`, facts about the model. Its attribute `role` is "point",
/// "summary" (only the `overview_tables`) or "sweep". The root's attribute `varying` lists those by
/// which the points differ, and `swept` those of them that do not follow from the others.
/// `selected` tells that the only point was chosen from several.
Tree plot_tables(const Contents& contents, bool selected);

}  // namespace spinjam::report
