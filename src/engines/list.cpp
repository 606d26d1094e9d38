// The lists of all methods and engines. Each line for an engine declares the function that ends the
// file of that name, and calls it.

#include "spinjam/engines/engine.hpp"
#include "spinjam/model/key_error.hpp"

namespace spinjam {

std::span<const MethodTraits> all_methods() {
  static const std::vector<MethodTraits> methods = {
      {"direct", "sample", "sample", &Config::samples, {"samples"}, true},
      {"rare-events",
       "replica",
       "rare-event replica",
       &Config::replicas,
       {"replicas", "effort"},
       false}};
  return methods;
}

const MethodTraits& method_of(const Config& config) {
  return all_methods()[static_cast<std::size_t>(config.method)];
}

const Engine& engine_of(const Config& config, const Point& point) {
  using Maker = std::unique_ptr<Engine>();
  static const auto all = [] {
    std::vector<std::unique_ptr<Engine>> list;
    // clang-format off
    { Maker replica_engine; list.push_back(replica_engine()); }
    { Maker chain_engine;   list.push_back(chain_engine()); }
    { Maker lattice_engine; list.push_back(lattice_engine()); }
    { Maker attempt_engine; list.push_back(attempt_engine()); }
    { Maker event_engine;   list.push_back(event_engine()); }
    // clang-format on
    return list;
  }();
  for (const auto& engine : all) {
    if (engine->accepts(config, point)) return *engine;
  }
  throw KeyError(
      "model",
      "no engine runs this rule on this lattice; use a chain, and moves that only fill sites");
}

}  // namespace spinjam
