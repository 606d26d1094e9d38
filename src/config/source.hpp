#pragma once

#include <span>
#include <string>
#include <vector>

#include "yaml_node.hpp"

namespace spinjam::config {

std::vector<std::string> split_at_dots(std::string_view key);

/// The node at a path of members and items, made at that place if need be.
yaml::Node& descend(yaml::Node& root, std::span<const std::string> path, const std::string& place);

/// The nodes of a config's text, with the overrides applied in order. The root is a map.
yaml::Node nodes_of(const std::string& text, const std::string& path,
                    const std::vector<std::string>& overrides);

}  // namespace spinjam::config
