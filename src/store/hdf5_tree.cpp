// Trees to and from HDF5. A sweep of 10000 points has some 400000 tiny datasets, so their headers
// decide the size of the file, and making them the time that it takes.

#include <map>
#include <type_traits>

#include "hdf5.hpp"

namespace spinjam::store::hdf5 {
namespace {

template <class T>
Handle type_of() {
  if constexpr (std::is_same_v<T, std::string>) {
    Handle type(H5Tcopy(H5T_C_S1));
    checked(H5Tset_size(type, H5T_VARIABLE));
    checked(H5Tset_cset(type, H5T_CSET_UTF8));
    return type;
  } else if constexpr (std::is_same_v<T, double>) {
    return Handle(H5Tcopy(H5T_NATIVE_DOUBLE));
  } else {
    return Handle(H5Tcopy(std::is_signed_v<T> ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64));
  }
}

/// A value of the type that a stored one is read into.
Attribute example_of(hid_t type) {
  switch (H5Tget_class(type)) {
    case H5T_STRING:
      return std::string();
    case H5T_INTEGER:
      return H5Tget_sign(type) == H5T_SGN_NONE ? Attribute(std::uint64_t{}) : std::int64_t{};
    default:
      return 0.0;
  }
}

/// `read(buffer)` is to fetch one string of variable length.
std::string read_text(const auto& read) {
  char* letters = nullptr;
  checked(read(static_cast<void*>(&letters)));
  std::string text = letters != nullptr ? letters : "";
  H5free_memory(letters);
  return text;
}

/// The rows of a column of text are padded to one width, so that they compare as bytes do.
Handle padded_text(std::size_t width) {
  Handle type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, width));
  checked(H5Tset_strpad(type, H5T_STR_NULLPAD));
  checked(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

/// Each row of such a column becomes a line.
std::string read_lines(hid_t dataset, std::size_t rows) {
  const Handle type(H5Dget_type(dataset));
  if (rows == 0 || H5Tis_variable_str(type) != 0) return "";
  const std::size_t width = H5Tget_size(type);
  std::string padded(rows * width, '\0');
  checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, padded.data()));
  std::string lines;
  for (std::size_t row = 0; row < rows; ++row) {
    const std::string_view letters(&padded[row * width], width);
    lines.append(letters.substr(0, letters.find('\0'))).push_back('\n');
  }
  return lines;
}

/// The group that holds a path, and its last name.
std::pair<std::string, std::string> split_path(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  if (slash == std::string::npos) return {"", path};
  return {path.substr(0, slash), path.substr(slash + 1)};
}

Handle open_or_create_member(hid_t parent, const std::string& name) {
  if (checked(H5Lexists(parent, name.c_str(), H5P_DEFAULT)) > 0) {
    return Handle(H5Gopen2(parent, name.c_str(), H5P_DEFAULT));
  }
  // By default a group with over 8 members or attributes gets an index, of some kilobytes.
  constexpr unsigned most_without_index = 64;
  const Handle creation(H5Pcreate(H5P_GROUP_CREATE));
  checked(H5Pset_obj_track_times(creation, false));
  checked(H5Pset_link_phase_change(creation, most_without_index, most_without_index));
  checked(H5Pset_attr_phase_change(creation, most_without_index, most_without_index));
  return Handle(H5Gcreate2(parent, name.c_str(), H5P_DEFAULT, creation, H5P_DEFAULT));
}

/// Writes datasets and attributes under one group. It keeps the groups that it has passed open.
class Writer {
 public:
  explicit Writer(Handle root) {
    groups_[""] = std::move(root);
    checked(H5Pset_obj_track_times(creation_, false));
#if H5_VERSION_GE(1, 10, 5)
    checked(H5Pset_dset_no_attrs_hint(creation_, true));  // no spare room in the header
#endif
  }

  hid_t group(const std::string& path) {
    if (!groups_.contains(path)) {
      const auto [parent, name] = split_path(path);
      Handle member = open_or_create_member(group(parent), name);
      groups_[path] = std::move(member);
    }
    return groups_[path];
  }

  Handle dataset(const std::string& path, const Dataset& data) {
    return std::visit(
        [&]<class T>(const T& values) {
          if constexpr (std::is_same_v<T, std::string>) {
            if (!data.scalar) return text_column(path, text_rows(data));
            const char* letters = values.c_str();
            return dataset(path, type_of<T>(), true, 1, static_cast<const void*>(&letters));
          } else {
            return dataset(path, type_of<typename T::value_type>(), data.scalar, values.size(),
                           values.data());
          }
        },
        data.values);
  }

  Handle dataset(const std::string& path, hid_t type, bool is_scalar, hsize_t size,
                 const void* values) {
    const auto [parent, name] = split_path(path);
    const Handle space(is_scalar ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &size, nullptr));
    Handle made(
        H5Dcreate2(group(parent), name.c_str(), type, space, H5P_DEFAULT, creation_, H5P_DEFAULT));
    if (size > 0) checked(H5Dwrite(made, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    return made;
  }

 private:
  Handle text_column(const std::string& path, const std::vector<std::string>& rows) {
    std::size_t width = 1;
    for (const std::string& row : rows) width = std::max(width, row.size());
    std::string padded;
    for (const std::string& row : rows) padded.append(row).append(width - row.size(), '\0');
    return dataset(path, padded_text(width), false, rows.size(), padded.data());
  }

  std::map<std::string, Handle> groups_;
  Handle creation_{H5Pcreate(H5P_DATASET_CREATE)};
};

Dataset read_dataset(hid_t dataset) {
  const std::vector<hsize_t> shape = shape_of(dataset);
  std::size_t size = 1;
  for (const hsize_t length : shape) size *= length;
  const auto read = [&]<class T>(const T&) -> Values {
    const auto fetch = [&](void* buffer) {
      return H5Dread(dataset, type_of<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
    };
    if constexpr (std::is_same_v<T, std::string>) {
      return shape.empty() ? read_text(fetch) : read_lines(dataset, size);
    } else {
      std::vector<T> values(size);
      if (size > 0) checked(fetch(values.data()));
      return values;
    }
  };
  return {std::visit(read, example_of(Handle(H5Dget_type(dataset)))), shape.empty()};
}

Attribute read_attribute(hid_t attribute) {
  const auto read = [&]<class T>(T value) -> Attribute {
    const auto fetch = [&](void* buffer) { return H5Aread(attribute, type_of<T>(), buffer); };
    if constexpr (std::is_same_v<T, std::string>) {
      return read_text(fetch);
    } else {
      checked(fetch(&value));
      return value;
    }
  };
  return std::visit(read, example_of(Handle(H5Aget_type(attribute))));
}

template <class Info>
herr_t note_name(hid_t /*object*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

void read_object(hid_t object, const std::string& path, const Choice& choice, Tree& tree) {
  std::vector<std::string> names;
  checked(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, note_name, &names));
  for (const std::string& name : names) {
    const Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
    if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) continue;
    tree.set_attribute(path, name, read_attribute(attribute));
  }
  if (H5Iget_type(object) == H5I_DATASET) {
    tree.datasets[path] = read_dataset(object);
    return;
  }
  names.clear();
  checked(H5Literate(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, note_name, &names));
  for (const std::string& name : names) {
    const std::string child = join_path(path, name);
    const Take take = choice(child);
    if (take == Take::all) {
      read_object(Handle(H5Oopen(object, name.c_str(), H5P_DEFAULT)), child, choice, tree);
    } else if (take == Take::group_only) {
      const hid_t group = H5Gopen2(object, name.c_str(), H5P_DEFAULT);  // fails on a dataset
      if (group >= 0) read_object(Handle(group), child, choice, tree);
    }
  }
}

}  // namespace

void write_attribute(hid_t object, const std::string& name, const Attribute& value) {
  std::visit(
      [&]<class T>(const T& own) {
        const Handle type = type_of<T>();
        const Handle space(H5Screate(H5S_SCALAR));
        Handle attribute(H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT));
        if constexpr (std::is_same_v<T, std::string>) {
          const char* letters = own.c_str();
          checked(H5Awrite(attribute, type, static_cast<const void*>(&letters)));
        } else {
          checked(H5Awrite(attribute, type, &own));
        }
        attribute.close();
      },
      value);
}

Handle open_or_create_group(hid_t file, const std::string& path) {
  if (path.empty()) return Handle(H5Gopen2(file, "/", H5P_DEFAULT));
  const auto [parent, name] = split_path(path);
  return open_or_create_member(open_or_create_group(file, parent), name);
}

void write_tree(hid_t file, const Tree& tree, const std::string& group) {
  Writer writer(open_or_create_group(file, group));
  const auto annotate = [&](hid_t object, const std::string& path) {
    if (const auto found = tree.attributes.find(path); found != tree.attributes.end()) {
      for (const auto& [name, value] : found->second) write_attribute(object, name, value);
    }
  };
  for (const auto& entry : tree.attributes) {
    if (!tree.datasets.contains(entry.first)) annotate(writer.group(entry.first), entry.first);
  }
  for (const auto& [path, data] : tree.datasets) {
    Handle dataset = writer.dataset(path, data);
    annotate(dataset, path);
    dataset.close();
  }
}

void add_link(hid_t file, const std::string& path, const std::string& target) {
  const Handle links(H5Pcreate(H5P_LINK_CREATE));
  checked(H5Pset_create_intermediate_group(links, 1));
  checked(H5Lcreate_hard(file, target.c_str(), file, path.c_str(), links, H5P_DEFAULT));
}

void write_words(hid_t file, const std::string& name, std::span<const std::uint64_t> words,
                 const std::string& description) {
  Handle dataset = Writer(open_or_create_group(file, ""))
                       .dataset(name, H5T_NATIVE_UINT64, false, words.size(), words.data());
  write_attribute(dataset, "description", description);
  dataset.close();
}

Tree read_tree(hid_t file, const std::string& group, const Choice& choice) {
  Tree tree;
  read_object(Handle(H5Oopen(file, ("/" + group).c_str(), H5P_DEFAULT)), "", choice, tree);
  return tree;
}

}  // namespace spinjam::store::hdf5
