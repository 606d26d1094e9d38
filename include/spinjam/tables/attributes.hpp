#pragma once

#include <array>
#include <map>
#include <string>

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

/// The same for one point of a config, and besides them each dotted key that is swept.
std::map<std::string, Attribute> attributes_of(const Config& config, std::size_t point);

}  // namespace spinjam
