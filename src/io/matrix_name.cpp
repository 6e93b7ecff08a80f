#include "io/matrix_name.hpp"

#include <algorithm>
#include <filesystem>

#include "io/byte_stream.hpp"

namespace grassmann {

MatrixName MatrixName::of(const std::string& path) {
  std::error_code ignored;
  const std::size_t colon = path.rfind(':');
  if (colon == std::string::npos || std::filesystem::exists(path, ignored) ||
      !std::filesystem::is_regular_file(path.substr(0, colon), ignored))
    return {path};
  return {path.substr(0, colon), path.substr(colon + 1)};
}

std::string MatrixName::choose(const std::vector<std::string>& matrices, const std::string& usual) const {
  if (matrices.empty()) refuse_file(file, "the file holds no matrix of numbers");
  if (member.empty() && matrices.size() == 1) return matrices[0];
  const std::string& wanted = member.empty() ? usual : member;
  if (std::ranges::count(matrices, wanted) > 0) return wanted;
  throw NoSuchMatrix(
      file + ": " +
      (wanted.empty() ? "it holds several matrices" : "it has no matrix " + quoted_excerpt(wanted)) +
      "; write " + file + ":NAME, with one of " + quoted_list(matrices));
}

}  // namespace grassmann
