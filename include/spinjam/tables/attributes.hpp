#pragma once

#include <array>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "spinjam/model/config.hpp"
#include "spinjam/tables/tree.hpp"

namespace spinjam {

/// The attributes that say which system a group of a result describes, in the order in which a
/// reader wants them. Each is named after its config key.
inline constexpr std::array system_attributes = {"model", "asymmetry", "temperature", "diffusion",
                                                 "p",     "lattice",   "width",       "length",
                                                 "sites", "boundary",  "sides",       "until"};

/// Those of them that apply to a point: a chain has no width, and only the CIC an asymmetry.
/// Each of its parameters is an attribute too.
std::map<std::string, Attribute> attributes_of(const Point& point);

/// The same for one point of a config, and besides them each dotted key that is swept. If several
/// swept rules have its rule's name, `rule` is the place of its own among the swept models.
std::map<std::string, Attribute> attributes_of(const Config& config, std::size_t point);

/// All names that those may have in a config, in the order in which a reader wants them.
std::vector<std::string> attribute_names(const Config& config);

/// Whether the config sweeps that key.
bool sweeps(const Config& config, std::string_view key);

}  // namespace spinjam
