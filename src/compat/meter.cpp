#include "spinjam/measure/meter.hpp"

#include <algorithm>
#include <utility>

#include "spinjam/engines/chain_meter.hpp"

namespace spinjam {
namespace {

Tally tally_of(const Sums& sums) {
  Tally tally;
  Tally::for_each_field(
      [&]<class T>(const char* name, T Tally::*field) { tally.*field = sums.get<T>(name); });
  return tally;
}

Sums sums_of(const Tally& tally) {
  Sums sums;
  Tally::for_each_field(
      [&]<class T>(const char* name, T Tally::*field) { sums.part<T>(name) = tally.*field; });
  return sums;
}

}  // namespace

Tally& Tally::operator+=(const Tally& other) {
  return *this = tally_of(sums_of(*this) += sums_of(other));
}

double jamming_time_step(const Dynamics& dynamics) {
  if (dynamics.channels.empty()) return 1;
  return 0x1p-32 / std::ranges::min(dynamics.channels, {}, &Channel::rate).rate;
}

int distances_of(const Point& point, const Observables& observables) {
  return static_cast<int>(std::min<Position>(observables.correlations, point.length() - 1));
}

Meter::Meter(const Point& point, const Dynamics& dynamics, Observables observables,
             std::int64_t /*samples*/)
    : per_sample_(observables.per_sample),
      meter_(std::make_unique<ChainMeter>(point, dynamics, std::move(observables))) {}

Meter::~Meter() = default;

int Meter::ahead(std::uint64_t cycle) const { return meter_->ahead(cycle); }

void Meter::open(Stretch& stretch, Position start, std::int64_t samples) const {
  meter_->open(stretch, start, samples);
}

Wanted Meter::wanted(const Stretch& stretch, std::uint64_t cycle) const {
  return meter_->wanted(stretch, cycle);
}

void Meter::read(const Tile& tile, std::uint64_t cycle, Stretch& stretch) {
  meter_->read(tile, cycle, stretch);
}

void Meter::close(const Stretch& chains, Interval samples, std::uint64_t cycle,
                  const Row& first_down) {
  meter_->close(chains, samples, cycle, first_down);
}

const SampleColumns& Meter::columns() const {
  static const SampleColumns none;
  if (!per_sample_) return none;
  return meter_->totals();
}

bool Meter::reads_whole_chains() const { return meter_->reads_whole_chains(); }

void Meter::read_whole_chains(const Tile& tile, const Row& first_down) {
  meter_->read_whole_chains(tile, first_down);
}

Tally Meter::tally() const { return tally_of(meter_->sums()); }

}  // namespace spinjam
