#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "spinjam/model/observables.hpp"
#include "spinjam/model/point.hpp"

namespace spinjam {

enum class Method { direct, rare_events };

/// How `spinjam submit` asks for a job. Zero or empty leaves the choice to Slurm.
struct SlurmSettings {
  int nodes = 0;
  int tasks = 0;
  double time = 0;  ///< Seconds.
  std::string partition;
  std::string account;
  std::string name;
  std::vector<std::string> modules;
  std::string launcher;              ///< Such as "srun --mpi=pmix" or "mpirun".
  int array = 0;                     ///< Parts to split the work into.
  std::vector<std::string> options;  ///< Further sbatch options, as typed.
  int parts_at_once = 0;             ///< The most parts that may run at one time; 0 is all.

  bool operator==(const SlurmSettings&) const = default;
};

/// Every combination of the values is a point, the last axis fastest.
struct SweepAxis {
  std::string key;                  ///< A parameter's name, or a dotted key of the config.
  std::vector<std::string> values;  ///< Each in resolved one-line YAML.

  bool operator==(const SweepAxis&) const = default;
};

/// A validated config.
struct Config {
  std::vector<Point> points;  ///< One, unless swept. They share seed, initial state and tapping.
  std::vector<SweepAxis> sweep;
  std::uint64_t samples = 1;
  std::uint64_t first_sample = 0;  ///< With rare events, the index of the first replica.
  int slabs = 0;                   ///< 0 is `auto`.
  Method method = Method::direct;
  std::uint64_t replicas = 16;  ///< Rare events: independent populations.
  double effort = 1;            ///< Rare events: multiplies the size of each population.
  Observables measure;
  double checkpoint_every = 600;  ///< Seconds.
  std::string output;
  SlurmSettings slurm;

  /// How many independent units each point has: samples, or replicas.
  [[nodiscard]] std::uint64_t units() const {
    return method == Method::direct ? samples : replicas;
  }
  bool operator==(const Config&) const = default;
};

}  // namespace spinjam
