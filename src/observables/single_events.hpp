#pragma once

#include "spinjam/model/point.hpp"

// What the config tells about events that a run may be too short to show. Where few were seen, the
// error bars allow for more (statistics/estimate.hpp).
namespace spinjam {

/// Whether every site is occupied for certain: it starts so, and nothing disturbs that.
bool stays_full(const Point& point);

/// The most sites that one move or one flip of a tap changes.
double sites_per_event(const Point& point);

/// The time of the final state: `until`, or else infinite.
double end_of(const Point& point);

/// The sites of a sample that a region of that diameter has.
double sites_within(const Point& point, double distance);

/// Whether every move changes an even number of sites. For a ferromagnet, no move then reverses the
/// spins on one side of it against those on the other.
bool keeps_parity(const Point& point);

/// How many sites apart along x two moves can be, and still affect each other.
int reach_of(const Point& point);

/// Roughly, the chance that no move is possible among the drawn sites of a sample.
double chance_to_start_blocked(const Point& point);

/// The longest mean wait for a move that can be the last of a quench. It is less for a move so
/// unlikely that hardly one of the `samples` would have a place for it.
double longest_wait(const Point& point, double samples);

}  // namespace spinjam
