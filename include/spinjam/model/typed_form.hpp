#pragma once

#include "spinjam/model/point.hpp"

// The rare-event method chooses how to grow its replicas, and a config its engine, by how a rule is
// typed, padding dots and idle moves included. Those choices are part of what a seed means, so they
// cannot follow the rule's meaning alone. Nothing else should ask these.
namespace spinjam {

/// A chain with every pattern of its rule reversed, which has the same laws.
Point mirrored(Point point);

/// Whether that only changes the order of the moves and of their `unless`.
bool is_typed_symmetrically(const Rule& rule);

/// Whether the rule is one move that fills all of its pattern, with no `unless`.
bool is_typed_as_one_rod(const Rule& rule);

/// About how much memory the typed moves of a rule take.
std::size_t bytes_of_moves(const Rule& rule);

/// Whether release 1.1 had the keys for a point's dynamics and start. Names and the energy, which
/// only serve measuring, play no part.
bool is_typed_as_in_release_1_1(const Point& point);

}  // namespace spinjam
