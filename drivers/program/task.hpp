// What a command is told, and what it reports back, about one solve of a sequence.
#pragma once

#include <functional>

#include "io/byte_stream.hpp"
#include "newton/journal.hpp"
#include "program/checkpoint.hpp"
#include "program/sequence_files.hpp"
#include "sequence/mode_follower.hpp"
#include "sequence/transfer.hpp"

namespace grassmann::program {

struct Task {
  const Arguments& arguments;
  SequenceFiles& files;
  std::size_t position = 0;
  const NewtonOptions& newton;

  /// True for the first solve of a run, and after one that was skipped: the tracker must be made anew.
  bool fresh = true;

  /// What the checkpoint has for a fresh solve to start from: an iterate of its own, or the answer before.
  std::optional<AnyMatrix> resumed{};
  bool resumes_answer = false;

  /// The checkpoint's products of the solve before a fresh one.
  Products before{};

  double read_seconds = 0;
  std::vector<std::string> notes{};

  const std::string& path() const { return arguments.inputs[position]; }
  Index size() const { return files.size(position); }
  Storage storage() const { return files.storage(position); }
  bool is_last() const { return position + 1 == arguments.inputs.size(); }
  bool compares(const Report& report) const {
    return arguments.compare && report.status != Status::interrupted;
  }

  /// Opens a file and returns load(file), keeping its time and its notes.
  template <class Load>
  auto read(const std::string& name, const ParseHints& hints, Load load) {
    double earlier = 0;
    const Stopwatch watch(read_seconds);
    MatrixFile file = files.take(name, hints, earlier);
    read_seconds += earlier;
    notes.insert(notes.end(), file.notes().begin(), file.notes().end());
    return load(file);
  }

  /// The same for a file of the survey.
  template <class Load>
  auto read(const std::string& name, Load load) {
    return read(name, files.hints_for(name), load);
  }

  template <class T>
  Operator<T> read_operator(const std::string& name) {
    return read(name, [&](MatrixFile& file) {
      return storage() == Storage::sparse ? file.sparse<T>() : Operator<T>(file.dense<T>());
    });
  }

  /// The checkpoint's start, else the user's, else null.
  template <class S>
  const Matrix<S>* start(const Matrix<S>& given) const {
    return resumed ? &std::get<Matrix<S>>(*resumed) : given.empty() || position > 0 ? nullptr : &given;
  }

  /// Leaves a solver that is ready for this solve's mesh. A fresh one comes from make(start), and gets what
  /// the checkpoint has of the modes so far. T is the scalar of the matrices.
  template <class T, class Solver, class S, class Make>
  void prepare(std::unique_ptr<Solver>& solver, const Matrix<S>& given, Make make) {
    std::optional<RectangularOperator<T>> p;
    if (position > 0 && !arguments.transfers.empty())
      p = read(arguments.transfers[position - 1],
               [](MatrixFile& file) { return file.rectangular<T>(Storage::sparse); });
    if (fresh) {
      solver = make(static_cast<const Matrix<S>*>(nullptr));
      restore(solver->modes());
    }
    if (p) solver->transfer(*p);
    if (!fresh) return;
    if (resumes_answer && p) resumed = transferred(*p, *start(given));
    if (resumes_answer && start(given)->rows() != size()) resumed.reset();
    auto modes = std::move(solver->modes());
    solver = make(start(given));
    solver->modes() = std::move(modes);
  }

 private:
  template <class T>
  void restore(ModeFollower<T>& modes) const {
    if (before.contains("modes"))
      modes.restore(std::get<Matrix<T>>(before.at("modes")),
                    std::get<Matrix<double>>(before.at("mode-labels")));
  }
};

/// The matrix that an option such as --mass gives each solve. It is read anew only when its path changes.
template <class T>
class OptionMatrix {
 public:
  OptionMatrix(std::string option, const std::vector<std::string>& paths)
      : option_(std::move(option)), paths_(paths) {}

  /// Null if there is none.
  const Operator<T>* at(std::size_t position, const std::function<Operator<T>(const std::string&)>& read) {
    const std::string wanted = path_at(paths_, position);
    if (std::exchange(path_, wanted) != wanted) {
      matrix_.reset();
      matrix_ = read(path_);
    }
    return matrix_ ? &*matrix_ : nullptr;
  }

  /// For messages about the pencil.
  std::string with(const std::string& others) const {
    return matrix_ ? others + " with " + option_ + " " + path_ : others;
  }
  Json name() const { return matrix_ ? Json(path_) : Json(); }

 private:
  std::string option_;
  const std::vector<std::string>& paths_;
  std::string path_;
  std::optional<Operator<T>> matrix_;
};

struct Outcome {
  Json entry;
  Products products;

  /// Adds a product, unless it is empty.
  template <class T>
  void add(const std::string& role, Matrix<T> matrix) {
    if (!matrix.empty()) products[role] = std::move(matrix);
  }

  /// Adds what a checkpoint needs to keep the labels of the modes, if there are any.
  template <class T>
  void add_modes(const ModeFollower<T>& modes) {
    auto [vectors, labels] = modes.saved();
    add("modes", std::move(vectors));
    add("mode-labels", std::move(labels));
  }
};

}  // namespace grassmann::program
