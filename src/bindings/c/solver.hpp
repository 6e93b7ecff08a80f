// What stands behind the handle of the C interface.
#pragma once

#include <map>
#include <variant>

#include "grassmann/grassmann.h"
#include "grassmann/grassmann.hpp"

struct grassmann_solver {
  std::shared_ptr<const grassmann::Grid> ranks;
  std::map<std::string, double> options;
  grassmann_monitor monitor = nullptr;
  void* monitor_context = nullptr;
  bool stop_requested = false;

  std::shared_ptr<const grassmann::Grid> grid{};  ///< That of the sequence so far.
  std::variant<std::monostate, grassmann::EigenspaceTracker<double>,
               grassmann::EigenspaceTracker<grassmann::Complex>, grassmann::InvariantTracker,
               grassmann::BasicInvariantTracker<grassmann::Complex>, grassmann::RiccatiTracker,
               grassmann::QuadraticTracker<double>, grassmann::QuadraticTracker<grassmann::Complex>,
               grassmann::SvdTracker<double>, grassmann::SvdTracker<grassmann::Complex>>
      tracker{};

  struct Results {
    std::map<std::string, double> numbers;
    std::map<std::string, std::vector<double>> arrays;
    std::string report;
  } results{};
  std::string message{};
  std::string failure = "nothing has been solved";  ///< Why there are no results.
};

namespace grassmann {

/// No exception may reach C.
template <class Work>
int guarded(grassmann_solver* solver, Work work) {
  if (solver == nullptr) return GRASSMANN_BAD_INPUT;
  try {
    return work();
  } catch (const std::exception& error) {
    solver->message = error.what();
    return dynamic_cast<const InputError*>(&error) != nullptr ? GRASSMANN_BAD_INPUT : GRASSMANN_FAILURE;
  }
}

}  // namespace grassmann
