#pragma once

#include "spinjam/kernel/kernel.hpp"
#include "spinjam/parallel/team.hpp"
#include "spinjam/parallel/traffic.hpp"

namespace spinjam {

/// The conservative protocol between the slabs of one chain, which a team's ranks own in order.
/// docs/methods/protocol.md proves it exact and free of deadlock. All ranks of the team make the
/// same calls.
class Edges {
 public:
  Edges(const Team& team, Kernel& kernel) : team_(team), kernel_(&kernel) {}

  /// The slab `own`, with every move in its halos decided, for tiles that look `ahead` sites on.
  Slab decide_halos(const Quench& quench, Interval own, int ahead);
  /// The slab with one site in each halo, and nothing decided.
  Slab glimpse(const Quench& quench, Interval own);

  [[nodiscard]] const Traffic& traffic() const { return traffic_; }

 private:
  Slab exchange_halos(const Quench& quench, Interval own, int left_width, int right_width,
                      bool decides);

  Team team_;
  Kernel* kernel_;
  Traffic traffic_;

 public:  // Only for programs written against release 1.0.
  Slab settle(const Quench& quench, Interval own, int ahead) {
    return decide_halos(quench, own, ahead);
  }
};

}  // namespace spinjam
