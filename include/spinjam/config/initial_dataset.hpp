#pragma once

#include <algorithm>
#include <string>

#include "spinjam/config/keys.hpp"
#include "spinjam/model/point.hpp"

namespace spinjam {

/// Whether all points start from `initial.dataset`. With the default, each starts from its own
/// point of a result. So if a config names that very dataset, it is kept in its bare form.
inline bool names_dataset(const Initial& initial) {
  return initial.dataset != config::key_at("initial.dataset").fallback;
}

/// The dataset's path without a leading slash.
inline std::string bare_dataset(const Initial& initial) {
  const std::string& path = initial.dataset;
  return path.substr(std::min(path.find_first_not_of('/'), path.size()));
}

}  // namespace spinjam
