#include "parallel/collective.hpp"

#include <new>

#include "parallel/grid_state.hpp"
#include "parallel/interrupted.hpp"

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
  enum class Kind { other, bad_input, interrupted } kind = Kind::other;
  std::string message;
  try {
    work();
    failed = false;
  } catch (const InputError& error) {
    kind = Kind::bad_input;
    message = error.what();
  } catch (const Interrupted& error) {
    kind = Kind::interrupted;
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
  broadcast(grid, &kind, 1, first);
  broadcast(grid, message, first);
  if (kind == Kind::bad_input) throw InputError(message);
  if (kind == Kind::interrupted) throw Interrupted(message);
  throw Error(message);
}

void on_root(const Grid& grid, const std::function<void()>& work) {
  collectively(grid, [&] {
    if (grid.rank() == 0) work();
  });
}

}  // namespace grassmann
