#include "mpi_transport.hpp"

// CMake has defined it, and Boost.MPI is about to define it again, with another value.
#undef OMPI_SKIP_MPICXX

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <chrono>
#include <cstdlib>
#include <deque>
#include <limits>
#include <stdexcept>
#include <thread>

#include "spinjam/parallel/launch.hpp"
#include "spinjam/parallel/mpi_library.hpp"

namespace spinjam {
namespace {

namespace mpi = boost::mpi;
using namespace std::chrono_literals;

/// The tag by which a rank says that it has failed. It is beyond those of `Tag`.
constexpr int failure_tag = 1000;

class MpiTransport final : public Transport {
 public:
  MpiTransport() : rank_(world_.rank()), size_(world_.size()) {}
  ~MpiTransport() override {
    for (Parcel& parcel : in_flight_) parcel.request.wait();
    // Once one rank exits with a code other than 0, the launcher kills the rest.
    world_.barrier();
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }

  void send(int to, Tag tag, Words message) override {
    if (message.size() > std::numeric_limits<int>::max()) {
      throw std::length_error("a message between ranks would pass 16 GiB");
    }
    Parcel& parcel = in_flight_.emplace_back(Parcel{std::move(message), {}});
    parcel.request = world_.isend(to, static_cast<int>(tag), parcel.words.data(),
                                  static_cast<int>(parcel.words.size()));
    // Testing a request that is not complete may yield the core, so the newest is left alone.
    while (in_flight_.size() > 1 && in_flight_.front().request.test()) in_flight_.pop_front();
  }

  Words receive(int from, Tag tag) override {
    if (tag == Tag::team) await(from, tag);
    const int count = *world_.probe(from, static_cast<int>(tag)).count<std::uint64_t>();
    Words message(count);
    world_.recv(from, static_cast<int>(tag), message.data(), count);
    return message;
  }

 private:
  /// MPI spins while it waits. A long wait, as for a merge on rank 0, should leave the core free.
  void await(int from, Tag tag) {
    const double spins_until = now() + 1;
    while (!world_.iprobe(from, static_cast<int>(tag))) {
      if (now() < spins_until) continue;
      // A message on its way out moves only while this rank calls MPI.
      while (!in_flight_.empty() && in_flight_.front().request.test()) in_flight_.pop_front();
      if (in_flight_.empty()) std::this_thread::sleep_for(1ms);
    }
  }

  /// MPI reads the words until the request is complete.
  struct Parcel {
    Words words;
    mpi::request request;
  };

  /// Other threads run, such as the lock's heartbeat, but only this one calls MPI.
  mpi::environment environment_{mpi::threading::funneled, false};
  mpi::communicator world_;
  int rank_;
  int size_;
  std::deque<Parcel> in_flight_;
};

}  // namespace

std::unique_ptr<Transport> start_mpi() {
  // On a full disk Open MPI's default MPI-IO loses data and reports success. With the lower
  // priority, ROMIO is chosen wherever it has been built.
  setenv("OMPI_MCA_io_ompio_priority", "1", 0);
  // Elsewhere each rank writes for itself, which does report an error, and leaves alone the gaps
  // between its pieces.
  setenv("OMPI_MCA_fcoll", "individual", 0);
  setenv("OMPI_MCA_fbtl_posix_write_datasieving", "0", 0);
  // With PMIx's default store, a second command of one script under a launcher cannot start MPI.
  setenv("PMIX_MCA_gds", "hash", 0);
  return std::make_unique<MpiTransport>();
}

MpiLibrary mpi_library() {
#if defined(OPEN_MPI)
  return MpiLibrary::open_mpi;
#elif defined(CRAY_MPICH_VERSION)
  return MpiLibrary::cray;
#elif defined(I_MPI_VERSION)
  return MpiLibrary::intel;
#else
  return MpiLibrary::other;
#endif
}

bool is_first_to_fail() {
  if (!mpi::environment::initialized() || mpi::environment::finalized()) return true;
  // Healthy ranks may be stuck in a collective call, so no vote is possible. Instead each rank that
  // fails tells those after it. Failures come by the node, so a node's worth of them is enough.
  constexpr int ranks_to_tell = 256;
  const mpi::communicator world;
  const int end = std::min(world.size(), world.rank() + 1 + ranks_to_tell);
  for (int rank = world.rank() + 1; rank < end; ++rank) world.isend(rank, failure_tag);
  if (world.rank() == 0) return true;
  for (int looks_left = 300; looks_left > 0; --looks_left) {
    if (world.iprobe(mpi::any_source, failure_tag)) return false;
    std::this_thread::sleep_for(10ms);
  }
  return true;
}

void abort_ranks(int exit_code) {
  if (mpi::environment::initialized() && !mpi::environment::finalized()) {
    mpi::environment::abort(exit_code);
  }
  std::_Exit(exit_code);
}

}  // namespace spinjam
