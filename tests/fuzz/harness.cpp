// Any bytes must give an InputError, or finite entries inside the declared matrix.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "grassmann/error.hpp"
#include "io/parser.hpp"

#ifndef FUZZED_PARSER
#define FUZZED_PARSER "any_format"
#endif

namespace {

using namespace grassmann;

void require(bool holds) {
  if (!holds) std::abort();
}

std::unique_ptr<Parser> open_fuzzed(const std::string& path, const ParseHints& hints) {
  const std::string name = FUZZED_PARSER;
  if (name == "matrix_market") return open_matrix_market(path);
  if (name == "table") return open_table(path, hints);
  if (name == "npy") return open_npy({path});
  if (name == "npz") return open_npz({path}, hints);
  if (name == "petsc_binary") return open_petsc_binary(path, hints);
  if (name == "entry_list") return open_entry_list(path, hints);
  if (name == "harwell_boeing") return open_harwell_boeing(path);
  return open_parser({path}, hints);
}

void read_all(Parser& parser, const char* bytes, Index size) {
  const FileHeader& header = parser.header;
  if (header.raw) {
    const Index end = header.raw->offset + header.rows * header.columns * header.raw->bytes;
    require(end <= size);
    for (Index at = header.raw->offset; at < end; at += header.raw->bytes) header.raw->decode(bytes + at);
    return;
  }
  Parser::Batch batch;
  parser.keep_part(0, 1);
  if (header.needs_pass) parser.take_findings({parser.findings()});
  if (header.compression == FileHeader::by_rows && size % 2 == 0) {
    const auto collect = [&](const auto& list) {
      for (Index i = 0; i < list.rows(); ++i) {
        for (Index k = list.starts[i]; k < list.starts[i + 1]; ++k)
          batch.push_back({i, list.columns[k], list.values[k]});
      }
    };
    std::visit(collect, parser.read_lines(0, header.rows));
  } else {
    while (parser.read(batch, 16)) {
    }
  }
  if (!header.needs_pass) parser.take_findings({parser.findings()});
  for (const auto& [row, column, value] : batch) {
    require(row >= 0 && row < header.rows && column >= 0 && column < header.columns && is_finite(value));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  static const int file = memfd_create("input", 0);
  const auto length = static_cast<Index>(size);
  require(ftruncate(file, 0) == 0 && pwrite(file, bytes, size, 0) == length);
  try {
    const auto parser = open_fuzzed("/proc/self/fd/" + std::to_string(file),
                                    {.square = size % 3 == 0, .samples = size % 3 == 1});
    if (parser) read_all(*parser, bytes, length);
  } catch (const InputError&) {
  }
  return 0;
}
