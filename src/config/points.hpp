#pragma once

#include "spinjam/model/config.hpp"
#include "yaml_node.hpp"

namespace spinjam::config {

/// Fills in `points` and `sweep`. Each point is `shared`, which has the kind of lattice and the
/// initial state, with its own values of the keys that can be swept.
void read_points(const yaml::Node& root, const Point& shared, Config& config);

}  // namespace spinjam::config
