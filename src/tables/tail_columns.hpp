#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "density_range.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/tables/tree.hpp"
#include "spinjam/tails/rate_function.hpp"

// The tables that plain sampling and rare events have in common.
namespace spinjam {

/// The most sites that a move reads along either axis, and at least 2.
int widest_move(const Point& point);

/// What the ends of a system may do to the count in these laws, judged by the width of the moves
/// and by the initial pattern. The laws are of whole systems, or of `blocks` within the point's.
EdgeBound edge_of(const Point& point, std::span<const CountLaw> laws, bool blocks);

/// Adds a line to a group's `notes` or `warnings`.
void remark(Tree& tree, const std::string& group, const std::string& kind, const std::string& line);

/// Says how probable a value may be that so many independent samples never saw. It replaces what
/// was said of that before.
void set_unseen_bound(Tree& tree, const std::string& group, double samples);

/// Writes the quantity's distribution, and returns its group.
std::string set_distribution(Tree& tree, Quantity quantity, std::vector<std::int64_t> values,
                             std::vector<double> log_probabilities, std::vector<double> errors);

/// What a rate function is estimated from.
struct RateSource {
  std::span<const CountLaw> laws;  ///< By rising length.
  std::string description;         ///< As in "blocks of 12 and 24 sites".
  EdgeBound edge;
  DensityRange trusted = {0, 1};  ///< Outside it, the errors of the laws are unknown.
  /// A count that can exceed the sites comes in laws whose lengths are this many times their sites.
  std::int64_t stretch = 1;
  /// If the count is the level of a rule's own energy: that energy per site at the level 0.
  std::optional<double> lowest_energy = {};
};

/// Writes the quantity's rate function and, except for the magnetization, its cumulant generating
/// function.
void set_rate_function(Tree& tree, const Point& point, Quantity quantity, const RateSource& source);

}  // namespace spinjam
