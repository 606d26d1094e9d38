#pragma once

#include <string>
#include <vector>

#include "entry.hpp"
#include "spinjam/model/config.hpp"

namespace spinjam::config {

/// The key `sweep`. A point is read from the config with one value of each axis put in its place.
class Sweep {
 public:
  /// Checks the axes and their values. Of the lattice, only the kind matters.
  Sweep(const yaml::Node& root, const Lattice& lattice);

  [[nodiscard]] std::size_t size() const { return size_; }

  /// The config of one point. It is valid until the next call.
  Entry at(std::size_t point);

  /// The same for all points that have the same `model`.
  [[nodiscard]] std::size_t model_index(std::size_t point) const;

  /// The axes, with the values as `points` have them. Refuses a value that is listed twice.
  [[nodiscard]] std::vector<SweepAxis> axes(const std::vector<Point>& points) const;

  [[noreturn]] void fail(const std::string& message) const;

 private:
  struct Axis {
    SweepAxis resolved;
    std::vector<std::string> path;  // to its place in the config
    std::vector<yaml::Node> nodes = {};
    std::vector<std::string> places = {};
    std::size_t stride = 1;
  };

  void add_axis(const yaml::Node& values, const Lattice& lattice);

  yaml::Node root_;  // without the sweep
  std::string place_;
  std::vector<Axis> axes_;
  std::size_t size_ = 1;
};

}  // namespace spinjam::config
