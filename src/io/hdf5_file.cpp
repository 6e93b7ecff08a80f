#include "io/hdf5_file.hpp"

#include <hdf5.h>

#include <array>
#include <filesystem>

#include "io/line_reader.hpp"

namespace grassmann {

namespace fs = std::filesystem;

static_assert(std::is_same_v<hid_t, std::int64_t>, "grassmann needs HDF5 1.10 or later");

Hdf5Handle::~Hdf5Handle() {
  if (*this) H5Idec_ref(id_);
}

QuietHdf5::QuietHdf5() {
  H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

QuietHdf5::~QuietHdf5() {
  H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_);
}

namespace {

Hdf5Handle access_without_locks() {
  Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  H5Pset_file_locking(access.get(), false, true);
#endif
  return access;
}

bool has_content(const std::string& path) {
  std::error_code absent;
  return fs::file_size(path, absent) > 0 && !absent;
}

}  // namespace

bool has_hdf5_signature(const std::string& path) {
  constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
  ByteStream bytes(path);
  for (std::int64_t place = 512; place < bytes.file_size() && !bytes.compressed(); place *= 2) {
    bytes.seek(place);
    if (bytes.read(signature.size()) == signature) return true;
  }
  return false;
}

Hdf5Handle open_hdf5_file(const std::string& path, bool for_writing) {
  return Hdf5Handle(
      H5Fopen(path.c_str(), for_writing ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access_without_locks().get()));
}

Hdf5Handle hdf5_complex_type(const std::string& real, const std::string& imaginary) {
  Hdf5Handle type(H5Tcreate(H5T_COMPOUND, 2 * sizeof(double)));
  H5Tinsert(type.get(), real.c_str(), 0, H5T_NATIVE_DOUBLE);
  H5Tinsert(type.get(), imaginary.c_str(), sizeof(double), H5T_NATIVE_DOUBLE);
  return type;
}

std::optional<MatrixName> hdf5_output(const std::string& path) {
  const auto is_hdf5 = [](const std::string& file) {
    return lower_case(file).ends_with(".h5") || lower_case(file).ends_with(".hdf5");
  };
  if (is_hdf5(path)) return MatrixName{path, "data"};
  const std::size_t colon = path.rfind(':');
  if (colon == std::string::npos || !is_hdf5(path.substr(0, colon))) return std::nullopt;
  return MatrixName{path.substr(0, colon), path.substr(colon + 1)};
}

void require_room_in_hdf5(const MatrixName& name) {
  if (name.member.empty() || name.member.ends_with('/'))
    refuse_file(name.file, "the name of the data set is missing after the colon");
  if (!has_content(name.file)) return;
  const QuietHdf5 quiet;
  const Hdf5Handle file = open_hdf5_file(name.file, false);
  if (!file) refuse_file(name.file, "cannot be written: it exists, and is no HDF5 file");
  if (Hdf5Handle(H5Gopen2(file.get(), name.member.c_str(), H5P_DEFAULT)))
    refuse_file(name.file, "cannot be written: " + quoted_excerpt(name.member) + " is a group");
}

std::int64_t prepare_hdf5_copy(const MatrixName& name, const std::string& copy, std::int64_t rows,
                               std::int64_t columns, bool is_complex) {
  require_room_in_hdf5(name);
  const QuietHdf5 quiet;
  const bool adds = has_content(name.file);
  std::error_code failed;
  if (adds) fs::copy_file(name.file, copy, fs::copy_options::overwrite_existing, failed);
  const Hdf5Handle file =
      adds ? open_hdf5_file(copy, true)
           : Hdf5Handle(H5Fcreate(copy.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access_without_locks().get()));
  H5Ldelete(file.get(), name.member.c_str(), H5P_DEFAULT);

  const std::array shape{static_cast<hsize_t>(rows), static_cast<hsize_t>(columns)};
  const Hdf5Handle space(H5Screate_simple(2, shape.data(), nullptr)), links(H5Pcreate(H5P_LINK_CREATE)),
      storage(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_create_intermediate_group(links.get(), 1);
  H5Pset_alloc_time(storage.get(), H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(storage.get(), H5D_FILL_TIME_NEVER);
  H5Pset_obj_track_times(storage.get(), false);
  // These are the names that h5py reads as complex numbers.
  const Hdf5Handle type = is_complex ? hdf5_complex_type("r", "i") : Hdf5Handle(H5Tcopy(H5T_NATIVE_DOUBLE));
  const Hdf5Handle data_set(H5Dcreate2(file.get(), name.member.c_str(), type.get(), space.get(), links.get(),
                                       storage.get(), H5P_DEFAULT));
  if (failed || !data_set || H5Fflush(file.get(), H5F_SCOPE_LOCAL) < 0)
    throw Error(name.file + ": the data set " + quoted_excerpt(name.member) +
                " could not be made; is the disk full, or part of its path a data set?");
  return rows * columns == 0 ? 0 : static_cast<std::int64_t>(H5Dget_offset(data_set.get()));
}

}  // namespace grassmann
