#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "spinjam/kernel/sites.hpp"
#include "spinjam/model/interval.hpp"
#include "spinjam/model/words.hpp"

namespace spinjam {

/// A dataset that may be too large for any one rank.
struct Array {
  enum class Type { int64, float64, bytes };  ///< Numbers make one column; bytes have two axes.

  std::string path;  ///< From the root of its file, with no leading slash.
  Type type = Type::bytes;
  std::int64_t rows = 0;
  std::int64_t columns = 1;
  std::string description = {};

  void transfer(auto& archive) { archive(path, type, rows, columns, description); }
};

/// A rectangle of an array, row after row. Among bytes, it starts at a column divisible by 8.
struct Patch {
  std::string path;
  Interval rows;
  Interval columns = {0, 1};
  std::vector<std::uint8_t> bytes = {};
};

/// Large arrays pass to and from files in patches of about this size.
inline constexpr std::int64_t patch_bytes = 1 << 20;

/// Yields this rank's patches one at a time, and then nothing.
using PatchSource = std::function<std::optional<Patch>()>;

/// Ascending: the last that any rank wishes for is what all do.
enum class Order { go_on, checkpoint, stop };

struct Progress {
  double fraction = 0;   ///< Of the whole run, work before a checkpoint included.
  double sites = 0;      ///< Relaxed by all ranks since this start. Zero for rare events.
  std::size_t task = 0;  ///< The one in hand.
};

/// What a run needs from the world outside: files, signals and someone to tell.
/// A *collective* function is called by all ranks together.
class Host {
 public:
  Host() = default;
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  virtual ~Host() = default;

  /// Asked of every rank several times a second. Both `checkpoint` and `stop` lead to `save`.
  virtual Order wish() = 0;
  /// Told to every rank as often.
  virtual void report(const Progress& progress) = 0;

  /// Collective: stores patches of `sample_arrays`. A rank may have none. Each element comes
  /// exactly once, except that those since the last `save` come again, cut otherwise, in a resumed
  /// run.
  virtual void write(std::span<const Patch> patches) = 0;

  /// Collective: replaces the checkpoint. Only rank 0 has the state. All have the same list of
  /// arrays, which their patches cover exactly once. `next` may call `read_saved`.
  virtual void save(const Words& state, std::span<const Array> arrays, const PatchSource& next) = 0;
  /// Fills `bytes`, which has its size, from the latest complete checkpoint.
  virtual void read_saved(Patch& patch) = 0;

  /// Fills the bytes of `lines` with the initial state that a task's point takes from a file.
  virtual void read_initial(std::size_t task, Configurations& lines) = 0;
  /// On rank 0: the encoded notes of the legs that made that state (observables/legs.hpp), if any.
  virtual Words earlier_legs(std::size_t /*task*/) { return {}; }
};

}  // namespace spinjam
