// Runs the first point of a config on a simulated cluster, with every site relaxed and every
// message sent, and prints the outcome as JSON.
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "benchmark/simulated_transport.hpp"
#include "spinjam/attempts/system.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/experiment/plan.hpp"
#include "spinjam/experiment/run.hpp"
#include "spinjam/parallel/event_protocol.hpp"

namespace spinjam {
namespace {

/// The simulated cluster has no disk.
class BareHost final : public Host {
 public:
  Order wish() override { return Order::go_on; }
  void report(const Progress&) override {}
  void write(std::span<const Patch>) override {}
  void save(const Words&, std::span<const Array>, const PatchSource&) override {}
  void read_saved(Patch&) override {}
  void read_initial(std::size_t, Configurations&) override {}
};

Tree run_point(const Config& config, const Task& task, Transport& transport) {
  BareHost host;
  RunOutcome outcome = run_tasks(config, {&task, 1}, transport, host);
  return transport.rank() == 0 ? std::move(outcome.points.at(0)) : Tree();
}

/// Loads the program's code, as every real rank would at the same time.
void warm_up(Config config) {
  Position& sites = config.points.front().chain.sites;
  sites = std::min<Position>(sites, 10'000'000);
  config.slabs = 1;
  SoloTransport transport;
  run_point(config, {0, {0, 1}}, transport);
}

void print_json(const Cluster& cluster, double seconds, const Tree& point) {
  Cluster::Ledger all;
  for (const Cluster::Ledger& ledger : cluster.ledgers()) {
    all.tiles += ledger.tiles;
    all.tile_seconds += ledger.tile_seconds;
    all.other_seconds = std::max(all.other_seconds, ledger.other_seconds);
    all.messages = std::max(all.messages, ledger.messages);
    all.largest_message = std::max(all.largest_message, ledger.largest_message);
  }
  const double tile = all.tile_seconds / static_cast<double>(std::max<std::int64_t>(all.tiles, 1));
  fmt::print(R"({{"seconds": {}, "tile_seconds": {}, "other_seconds": {}, "messages": {}, )"
             R"("largest_message": {}, "energy": {}}})"
             "\n",
             seconds, tile, all.other_seconds, all.messages, all.largest_message,
             point.scalar("energy/mean"));
}

/// The event engine's protocol, from the start of a sample to `until`. Each move costs a fixed
/// time.
void simulate_events(const Point& point, int ranks, double move_charge) {
  const events::Process process(point);
  const events::SampleRandom random(process.key, 0, events::fast_cipher());
  std::deque<events::System> slabs;
  for (int rank = 0; rank < ranks; ++rank) {
    slabs.emplace_back(process, process.grid.columns_of(rank, ranks), false)
        .start(random, process.drawn_sites(random));
  }
  std::vector<std::uint64_t> moves(ranks);
  Cluster cluster(ranks, 0);
  cluster.charge_by([&](int rank) {
    const std::uint64_t earlier = std::exchange(moves[rank], slabs[rank].totals().moves);
    return move_charge * static_cast<double>(moves[rank] - earlier);
  });
  const double seconds = cluster.run([&](Transport& transport) {
    EventProtocol(Team(transport), process)
        .advance(slabs[transport.rank()], process.scale.tick_of(*point.until), 1e300);
  });
  const Cluster::Ledger busiest =
      std::ranges::max(cluster.ledgers(), {}, &Cluster::Ledger::messages);
  fmt::print(R"({{"seconds": {}, "moves": {}, "most_moves": {}, "messages": {}}})"
             "\n",
             seconds, std::accumulate(moves.begin(), moves.end(), std::uint64_t{0}),
             std::ranges::max(moves), busiest.messages);
}

/// The same for attempts. Each costs a fixed time, and a rank pays for their mean number.
void simulate_attempts(const Point& point, int ranks, double attempt_charge) {
  if (point.shared_clocks > 1) throw InputError("a bundle with shared clocks stays on one rank");
  const attempts::Process process(point);
  const events::Process drawn(point);
  const events::SampleRandom random(drawn.key, 0, events::fast_cipher());
  std::vector<const attempts::System*> slabs(ranks);
  std::vector<double> paid_until(ranks);
  Cluster cluster(ranks, 0);
  cluster.charge_by([&](int rank) {
    if (slabs[rank] == nullptr) return 0.0;
    const Interval slices = process.grid.slices_of(process.grid.columns_of(rank, ranks));
    const double now = process.time_of(slabs[rank]->now());
    return attempt_charge * process.rate * (now - std::exchange(paid_until[rank], now)) *
           static_cast<double>(slices.size() * point.lattice.width);
  });
  Traffic traffic;
  const double seconds = cluster.run([&](Transport& transport) {
    const std::unique_ptr<attempts::System> slab = make_system(process, Team(transport), {});
    attempts::Snapshot snapshot;
    slab->start(0, {}, {&snapshot, 1}, 0,
                [&](int /*sample*/) { return drawn.drawn_sites(random); });
    slabs[transport.rank()] = slab.get();
    slab->advance(process.instant_of(*point.until), 1e300);
    slabs[transport.rank()] = nullptr;
    traffic += slab->traffic();
  });
  const Cluster::Ledger busiest =
      std::ranges::max(cluster.ledgers(), {}, &Cluster::Ledger::messages);
  fmt::print(R"({{"seconds": {}, "attempts": {}, "rounds": {}, "messages": {}}})"
             "\n",
             seconds, process.rate * *point.until * static_cast<double>(point.chain.sites),
             traffic.rounds, busiest.messages);
}

void simulate(const Config& config, int ranks, double tile_charge) {
  if (config.method != Method::direct || !config.points.front().initial.file.empty()) {
    throw InputError("only direct runs that read no file can be simulated");
  }
  if (const Point& point = config.points.front(); !point.rule.stays_blocked()) {
    if (!point.initial.is_random() || !point.until) {
      throw InputError("a rule that does not stay blocked needs random sites here, and until");
    }
    return point.engine == Scheme::attempts ? simulate_attempts(point, ranks, tile_charge)
                                            : simulate_events(point, ranks, tile_charge);
  }
  const auto first = static_cast<std::int64_t>(config.first_sample);
  const Task task = {0, {first, first + static_cast<std::int64_t>(config.samples)}};
  plan_of(config, task, ranks);  // refuses here what would otherwise throw inside a rank
  warm_up(config);
  Cluster cluster(ranks, tile_charge);
  Tree point;
  const double seconds = cluster.run([&](Transport& transport) {
    Tree outcome = run_point(config, task, transport);
    if (transport.rank() == 0) point = std::move(outcome);
  });
  print_json(cluster, seconds, point);
}

}  // namespace
}  // namespace spinjam

int main(int argc, char** argv) {
  const int ranks = argc == 4 ? std::atoi(argv[1]) : 0;
  if (ranks < 1) {
    fmt::print(stderr, "Usage: benchmark_cluster RANKS SECONDS_PER_UNIT_OF_WORK 'YAML TEXT'\n");
    return 2;
  }
  try {
    spinjam::simulate(spinjam::parse_config(argv[3], "config"), ranks, std::atof(argv[2]));
  } catch (const spinjam::InputError& error) {
    fmt::print(stderr, "benchmark_cluster: {}\n", error.what());
    return 2;
  }
}
