#include "mpi_io.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <mpi.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "spinjam/model/error.hpp"
#include "spinjam/store/disk.hpp"
#include "spinjam/store/io_hints.hpp"

namespace spinjam::store {
namespace {

/// Owns an MPI_Info.
class Info {
 public:
  explicit Info(const IoHints& hints) {
    MPI_Info_create(&info_);
    for (const auto& [key, value] : hints) MPI_Info_set(info_, key.c_str(), value.c_str());
  }
  Info(const Info&) = delete;
  Info& operator=(const Info&) = delete;
  ~Info() { MPI_Info_free(&info_); }

  operator MPI_Info() const { return info_; }

 private:
  MPI_Info info_ = MPI_INFO_NULL;
};

/// Whether the file system has the locks of fcntl(2). ROMIO aborts if it asks for one in vain.
bool has_range_locks(const DiskFile& file, int rank) {
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_whence = SEEK_SET;
  range.l_start = rank;  // a byte for each rank, so that none waits
  range.l_len = 1;
  if (fcntl(file.descriptor(), F_SETLKW, &range) != 0) return false;
  range.l_type = F_UNLCK;
  return fcntl(file.descriptor(), F_SETLK, &range) == 0;
}

/// ROMIO takes all before a colon for the name of a file system.
bool confuses_romio(const std::string& path) { return path.find(':') != std::string::npos; }

std::string name_by_descriptor(const DiskFile& file) {
  return fmt::format("/proc/self/fd/{}", file.descriptor());
}

/// Data sieving rewrites the gaps between a rank's pieces, under a lock. Where locks hold only
/// within a node, it would undo the writes of other nodes.
IoHints without_data_sieving(IoHints hints) {
  hints.try_emplace("romio_ds_write", "disable");
  return hints;
}

/// The text of the file of hints that the site or the user has given ROMIO, if any.
const std::string& site_hints() {
  static const std::string text = [] {
    const char* path = std::getenv("ROMIO_HINTS");
    std::ostringstream lines;
    lines << std::ifstream(path != nullptr ? path : "/etc/romio-hints").rdbuf();
    return lines.str();
  }();
  return text;
}

#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION == 5
constexpr bool romio_loses_info = true;
#else
constexpr bool romio_loses_info = false;
#endif

/// Whether MPI opens this file with ROMIO. Open MPI may lack it, or be told to use its own OMPIO.
bool is_opened_by_romio(const std::string& path) {
  MPI_File file = MPI_FILE_NULL;
  if (MPI_File_open(MPI_COMM_SELF, path.c_str(), MPI_MODE_RDONLY, MPI_INFO_NULL, &file) !=
      MPI_SUCCESS) {
    return false;
  }
  MPI_Info used = MPI_INFO_NULL;
  MPI_File_get_info(file, &used);
  int length = 0;
  int is_set = 0;
  MPI_Info_get_valuelen(used, "romio_cb_write", &length, &is_set);
  MPI_Info_free(&used);
  MPI_File_close(&file);
  return is_set != 0;
}

/// The MPI_Info with which to open a file. The ROMIO of Open MPI 5.0 loses its values, and then
/// ignores its keys in the file of hints too. There the hints go only into such a file, which the
/// leader reads once for all ranks, and in which the first value of a key counts.
Info info_for(const IoHints& hints) {
  if (!romio_loses_info) return Info(hints);
  static const int file = memfd_create("romio-hints", MFD_CLOEXEC);
  const std::string name = fmt::format("/proc/self/fd/{}", file);
  std::string text;
  for (const auto& [key, value] : hints) text += fmt::format("{} {}\n", key, value);
  text += site_hints();
  if (ftruncate(file, 0) == 0 && pwrite(file, text.data(), text.size(), 0) == std::ssize(text)) {
    setenv("ROMIO_HINTS", name.c_str(), 1);
  }
  static const bool uses_romio = is_opened_by_romio(name);
  return Info(uses_romio ? IoHints() : hints);
}

}  // namespace

IoHints users_io_hints() {
  constexpr const char* name = "SPINJAM_IO_HINTS";
  const char* typed = std::getenv(name);
  std::string text = typed != nullptr ? typed : "";
  std::ranges::replace(text, ',', ' ');
  IoHints hints;
  std::istringstream pairs(text);
  for (std::string pair; pairs >> pair;) {
    const std::size_t equals = std::min(pair.find('='), pair.size());
    const std::string value = pair.substr(std::min(equals + 1, pair.size()));
    if (equals == 0 || equals >= MPI_MAX_INFO_KEY || value.empty() ||
        value.size() >= MPI_MAX_INFO_VAL) {
      throw InputError(name, fmt::format("\"{:.60}\" is not a hint; write KEY=VALUE pairs, as in "
                                         "striping_factor=8,striping_unit=4194304",
                                         pair));
    }
    hints[pair.substr(0, equals)] = value;
  }
  return hints;
}

void create_with_hints(const Team& team, const std::string& path) {
  if (team.size() == 1) return;
  const IoHints hints = users_io_hints();
  if (hints.empty() && site_hints().empty()) return;
  const Info info = info_for(without_data_sieving(hints));
  // The file is made under a name that cannot confuse ROMIO, and then renamed.
  const DiskFile folder(folder_of(path), O_PATH);
  const std::string name =
      fmt::format("{}/.spinjam-{}-{}", name_by_descriptor(folder), host_name(), getpid());
  // Hints are only hints. If this fails, the caller makes a plain file, or says why it cannot.
  MPI_File file = MPI_FILE_NULL;
  if (MPI_File_open(MPI_COMM_SELF, name.c_str(), MPI_MODE_CREATE | MPI_MODE_RDWR, info, &file) ==
      MPI_SUCCESS) {
    MPI_File_close(&file);
    move_into_place(name, path);
  }
}

hdf5::Handle open_on_all_ranks(const Team& team, const std::string& path) {
  // This also fails clearly on a rank that does not share the leader's file system.
  const DiskFile file(path, O_RDWR);
  IoHints hints = team.broadcast(team.leads() ? without_data_sieving(users_io_hints()) : IoHints());
  if (!team.all_reduce(has_range_locks(file, team.rank()),
                       [](bool& all, bool other) { all = all && other; })) {
    hints["romio_ds_write"] = "disable";
    // ROMIO's driver for NFS locks round every write, and its plain one does not. Ranks write
    // different bytes, and all are read back against their checksums.
    setenv("ROMIO_FSTYPE_FORCE", "ufs:", 0);
  }
  const hdf5::Handle access = hdf5::access_list(hdf5::Access::write);
  hdf5::checked(H5Pset_fapl_mpio(access, MPI_COMM_WORLD, info_for(hints)));
  hdf5::checked(H5Pset_all_coll_metadata_ops(access, true));
  const std::string name = confuses_romio(path) ? name_by_descriptor(file) : path;
  return hdf5::Handle(H5Fopen(name.c_str(), H5F_ACC_RDWR, access));
}

}  // namespace spinjam::store
