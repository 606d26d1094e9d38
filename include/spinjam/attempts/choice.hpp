#pragma once

#include <optional>
#include <string>

#include "spinjam/model/point.hpp"

namespace spinjam::attempts {

/// What `engine: auto` picks: attempts if enough of them would be accepted, as a short trial of a
/// small system shows. The trial depends on the point alone, and not on its seed.
Scheme faster_scheme(const Point& point);

/// How many times faster that trial expects a point to run in other ways.
struct Gains {
  double attempts = 0;  ///< Than by events.
  /// With 64 or 512 samples to a bundle, than on its own engine without shared clocks.
  double shared_by_64 = 0;
  double shared_by_512 = 0;
};
Gains gains_of(const Point& point);

/// Why attempts cannot run a point, if they cannot.
std::optional<std::string> obstacle_to(const Point& point);

/// What runs a point if the config names no engine: events if release 1.1 could state its dynamics,
/// so that it keeps its samples, and otherwise the faster one.
Scheme default_scheme(const Point& point);

}  // namespace spinjam::attempts
