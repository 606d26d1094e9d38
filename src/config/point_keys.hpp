#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "spinjam/model/config.hpp"

/// The keys in which the points of one config may differ, as a point has them.
namespace spinjam::config {

/// Those keys, for some points: the top level's, each parameter by its name, and tapping's.
std::vector<std::string> point_keys(std::span<const Point> points);

/// Whether one of those keys is a parameter of some of the points, which stands under `parameters`.
bool is_parameter(std::span<const Point> points, const std::string& key);

/// A point's value of one of them, in one-line YAML, if the key applies to it.
std::optional<std::string> value_of(const Point& point, const std::string& key);

/// Whether the key's default follows other keys, and so may differ among points.
bool follows_others(std::string_view key);

/// For such a key, whether the point has that default.
bool has_default(const Point& point, std::string_view key);

bool is_swept(const Config& config, std::string_view key);

}  // namespace spinjam::config
