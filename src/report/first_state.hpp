#pragma once

#include "spinjam/model/pattern.hpp"
#include "spinjam/model/point.hpp"

namespace spinjam::report {

/// Tells which sites start empty, for a point that starts from a pattern or a seed.
class FirstState {
 public:
  explicit FirstState(const Point& point)
      : point_(point), shape_(shape_of(point.initial.pattern)) {}

  [[nodiscard]] bool is_empty(Position x, Position y) const {
    if (point_.initial.is_seed) return x * point_.lattice.width + y != point_.middle();
    return starts_empty(point_.initial.pattern, shape_, x, y);
  }

 private:
  const Point& point_;
  Offset shape_;
};

}  // namespace spinjam::report
