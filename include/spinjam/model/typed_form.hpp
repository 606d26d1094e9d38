#pragma once

#include "spinjam/model/point.hpp"

// The rare-event method chooses how to grow its replicas by how a rule is typed, padding dots and
// idle moves included. That choice is part of what a seed means, so it cannot follow the rule's
// meaning alone. Nothing else should ask these.
namespace spinjam {

/// A chain with every pattern of its rule reversed, which has the same laws.
Point mirrored(Point point);

/// Whether that only changes the order of the moves and of their `unless`.
bool is_typed_symmetrically(const Rule& rule);

/// Whether the rule is one move that fills all of its pattern, with no `unless`.
bool is_typed_as_one_rod(const Rule& rule);

}  // namespace spinjam
