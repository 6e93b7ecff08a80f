#include "bindings/c/scalapack_view.hpp"

#include <fmt/format.h>

#include <cstring>

#include "bindings/c/shared_grid.hpp"
#include "grassmann/error.hpp"
#include "parallel/collective.hpp"
#include "parallel/handles.hpp"

namespace grassmann {

CallerDescriptor checked_descriptor(const Grid& ranks, const int* descriptor, const void* array,
                                    const char* name) {
  CallerDescriptor d{};
  const auto require = [&](bool holds, const char* what) {
    if (!holds) throw InputError(fmt::format("the descriptor of {} {}", name, what));
  };
  collectively(ranks, [&] {
    require(descriptor != nullptr, "is null");
    std::memcpy(&d, descriptor, sizeof d);
    require(d.type == 1 && d.rows > 0 && d.columns > 0, "is not that of a dense matrix with entries");
    const BlacsPosition at = blacs_position(d.context);
    require(at.rows > 0 && at.rows * at.columns == ranks.size(),
            "has a BLACS grid that does not match the communicator");
    require(d.row_block > 0 && d.row_block == d.column_block, "must have square blocks");
    require(d.first_row == 0 && d.first_column == 0, "must start on process (0, 0)");
    const Index height = Axis{d.rows, d.row_block, at.rows, at.row}.local_size();
    const Index width = Axis{d.columns, d.row_block, at.columns, at.column}.local_size();
    require(d.leading_dimension >= height, "has too small a leading dimension");
    require(array != nullptr || height * width == 0, "comes with a null array");
  });
  std::vector<int> extremes{d.rows, d.columns, d.row_block, -d.rows, -d.columns, -d.row_block};
  all_reduce(ranks, extremes, MPI_MAX);
  for (int k = 0; k < 3; ++k) require(extremes[k] == -extremes[k + 3], "differs between the ranks");
  return d;
}

std::shared_ptr<const Grid> matching_grid(const Grid& ranks, const CallerDescriptor& descriptor) {
  const BlacsPosition at = blacs_position(descriptor.context);
  const int place = at.row + at.rows * at.column;
  const auto ordered = Communicator::split(ranks.communicator(), 0, place);
  if (on_any_rank(ranks, ordered.rank() != place))
    throw InputError("the BLACS grid does not match the communicator");
  return shared_grid(ordered.get(), {at.rows, at.columns, descriptor.row_block});
}

}  // namespace grassmann
