#pragma once

#include <functional>
#include <span>

#include "spinjam/model/point.hpp"
#include "spinjam/tables/tree.hpp"

// The errors of samples that share their clocks (docs/methods/errors.md). Values are found by their
// names alone, so a new observable needs nothing here: `X_error` belongs to `X`, and `error` to
// `mean` or `value`.
namespace spinjam {

/// Of bundles. With so many, an error needs no widening by Student's factor.
inline constexpr int most_groups = 32;

/// Widens the errors of a point's tables, which were made as if all samples were independent, to
/// those of a jackknife over independent groups of bundles, and says what the samples are worth.
/// `sizes` has the samples of each group, and `tables_without(i)` gives the tables of all others.
void allow_for_bundles(Tree& tables, int shared_clocks, std::span<const double> sizes,
                       const std::function<Tree(std::size_t)>& tables_without);

/// The jackknife takes the means of groups to be roughly normal. Warns where they may be far from
/// it.
void warn_of_skewed_bundles(Tree& tables, const Point& point, double samples);

/// For rate functions from several points: widens their errors by as much as that of the mean
/// energy was widened at any of those. `groups` are the paths of the points in `result`.
void allow_for_bundles(Tree& tables, const Tree& result, std::span<const std::string> groups);

}  // namespace spinjam
