#include "parallel/collective.hpp"

#include <new>

#include "grassmann/error.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {

std::int64_t panel_entries(const Grid& grid) {
  return grid.state().panel_entries;
}

void broadcast(const Grid& grid, std::string& text, int root) {
  auto length = static_cast<std::int64_t>(text.size());
  broadcast(grid, &length, 1, root);
  text.resize(length);
  broadcast(grid, text.data(), length, root);
}

void collectively(const Grid& grid, const std::function<void()>& work) {
  bool failed = true;
  bool bad_input = false;
  std::string message;
  try {
    work();
    failed = false;
  } catch (const InputError& error) {
    bad_input = true;
    message = error.what();
  } catch (const std::bad_alloc&) {
    message = "out of memory";
  } catch (const std::exception& error) {
    message = error.what();
  } catch (...) {
    message = "a callback threw an exception of unknown type";
  }
  const int first = reduced(grid, failed ? grid.rank() : grid.size(), MPI_MIN);
  if (first == grid.size()) return;
  broadcast(grid, &bad_input, 1, first);
  broadcast(grid, message, first);
  if (bad_input) throw InputError(message);
  throw Error(message);
}

void on_root(const Grid& grid, const std::function<void()>& work) {
  collectively(grid, [&] {
    if (grid.rank() == 0) work();
  });
}

}  // namespace grassmann
