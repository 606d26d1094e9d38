#pragma once

#include <memory>
#include <string>

#include "spinjam/engines/method.hpp"
#include "spinjam/engines/plan.hpp"
#include "spinjam/engines/worker.hpp"
#include "spinjam/observables/observable.hpp"
#include "spinjam/tables/tree.hpp"

namespace spinjam {

/// The key of a config that sets how much memory a rank needs, and how to lower it.
struct MemoryAdvice {
  std::string key;
  std::string fix;
};

/// One way to simulate a point: what it accepts, what it costs, and how it runs.
/// Each is a file in src/engines, and one line in list.cpp there (docs/architecture.md).
class Engine {
 public:
  virtual ~Engine() = default;

  /// Whether this is the engine for that method, lattice and rule. The first in the list runs.
  [[nodiscard]] virtual bool accepts(const Config& config, const Point& point) const = 0;
  /// Throws KeyError for anything else in the config that it cannot do.
  virtual void check(const Config& /*config*/, const Point& /*point*/) const {}
  /// For `spinjam check`: which engine this is, and why it is the one.
  [[nodiscard]] virtual std::string describe(const Config& config, const Point& point) const = 0;

  /// How its workers share out the sites of a sample among bins and batches. The default takes
  /// nothing on trust.
  [[nodiscard]] virtual Binning binning() const { return Binning::zones; }

  /// Throws InputError, without a place, if `slabs` does not suit the system or the ranks.
  [[nodiscard]] virtual Plan plan(const Config& config, const Task& task, int ranks) const = 0;
  /// What one unit costs, roughly, in sites relaxed. It only weights points in the progress bar.
  [[nodiscard]] virtual double cost(const Point& point) const;
  /// For a need that neither an observable, the cycles nor the sweep causes. By default it blames
  /// the size if a small system would need far less, and otherwise the model.
  [[nodiscard]] virtual MemoryAdvice memory_advice(const Config& config, const Point& point) const;

  /// This rank's part in a task, of which `left` is still to be done.
  [[nodiscard]] virtual std::unique_ptr<Worker> start(const Assignment& assignment,
                                                      const WorkLeft& left) const = 0;
  /// The tables of a point, from the sums of all workers. By default, those of the observables.
  [[nodiscard]] virtual Tree tables(const Config& config, const Point& point,
                                    const Sums& sums) const;
};

/// Throws KeyError if no engine accepts the point.
const Engine& engine_of(const Config& config, const Point& point);

/// With the binning of that engine. It refers to both arguments.
Setup setup_of(const Config& config, const Point& point);

}  // namespace spinjam
