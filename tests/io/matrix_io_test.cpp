#include <zlib.h>

#include <random>

#include "io/hermitian_input.hpp"
#include "io/parallel_file.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;
using namespace std::string_literals;

namespace {

const Dense expected{{4, 1.5, 0}, {1.5, 3, -2}, {0, -2, 1}};
const std::string banner = "%%MatrixMarket matrix coordinate real symmetric\n";
const std::string clean = banner + "3 3 5\n1 1 4\n2 1 1.5\n2 2 3\n3 2 -2\n3 3 1\n";

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

std::string widened(const std::string& text, bool big_endian) {
  std::string wide;
  for (const char c : text) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

std::string gzipped(const std::string& text) {
  std::string packed(text.size() + 100, '\0');
  z_stream stream{};
  deflateInit2(&stream, 9, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY);
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(text.data()));
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

template <class T>
std::string big_endian(const std::vector<T>& values) {
  std::string bytes;
  for (const T value : values) {
    const std::string native(reinterpret_cast<const char*>(&value), sizeof value);
    bytes += std::endian::native == std::endian::big ? native : std::string(native.rbegin(), native.rend());
  }
  return bytes;
}

template <class Integer>
std::string petsc_sparse() {
  return big_endian<Integer>({1211216, 3, 3, 7, 2, 3, 2, 0, 1, 0, 1, 2, 1, 2}) +
         big_endian<double>({4, 1.5, 1.5, 3, -2, -2, 1});
}

Dense parsed(const std::string& content, ParseHints hints = {.square = true}) {
  return gathered(MatrixFile(world(), scratch_file("input", content), hints).dense<double>());
}

}  // namespace

TEST_CASE("files as people save them give the same matrix") {
  const std::string csv = "4,1.5,0\n1.5,3,-2\n0,-2,1\n";
  for (const std::string& content :
       {clean,
        replaced(clean, "\n", "\r\n"),
        replaced(clean, "\n", "\r"),
        "\xEF\xBB\xBF" + clean,
        "\xFF\xFE" + widened(clean, false),
        widened(clean, true),
        clean.substr(1),
        gzipped(clean),
        replaced(clean, "\n", " \n\n\t"),
        replaced(clean, "1.5", "+.15D+01"),
        replaced(clean, "real symmetric\n", "REAL Symmetric\n% Gr\xF6\xDF\n"),
        replaced(clean, "2 1 1.5", "1 2 1.5"),
        replaced(clean, "5\n1 1 4", "6\n1 1 1\n1.0 1e0 3"),
        "%%MatrixMarket matrix array real symmetric\n3 3\n4 1.5 0\n3 -2\n1"s,
        csv,
        gzipped(csv),
        replaced(csv, ",", "\t"),
        replaced(csv, ",", "   "),
        replaced(csv, ",", ", "),
        "# x,y,z\n" + csv,
        "0,1,2\n" + csv,
        "Stiffness, 2024\n\nx,y,z\n" + csv + ",,\n",
        "sep=;\nx;y;z\n4;1,5;0\n1,5;3;-2\n0;-2;1\n"s,
        "4 1,5 0\n1,5 3 -2\n0 -2 1\n"s,
        "4,\"1,5\",0\n\"1,5\",3,\xE2\x88\x92"
        "2\n0,-2,1\n"s,
        ",0,1,2\n0,4,1.5,0\n1,1.5,3,-2\n2,0,-2,1\n"s,
        "0,4,1.5,0\n1,1.5,3,-2\n2,0,-2,1\n"s,
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",4,1.5,0\n\"2\",1.5,3,-2\n\"3\",0,-2,1\n"s,
        "\"V1\" \"V2\" \"V3\"\n\"1\" 4 1.5 0\n\"2\" 1.5 3 -2\n\"3\" 0 -2 1\n"s,
        "node,a,\"b\nc\",d\nfirst,4,1.5,0\n\"x, y\",1.5,3,-2\nlast,0,-2,1\n"s,
        ",4,1.5,0,\n,1.5,3,-2,\n,0,-2,1,\n"s,
        petsc_sparse<std::int32_t>(),
        petsc_sparse<std::int64_t>(),
        big_endian<std::int32_t>({1211216, 3, 3, -1}) + big_endian(expected.entries)}) {
    CAPTURE(content);
    CHECK(parsed(content).entries == expected.entries);
  }
}

TEST_CASE("every Matrix Market field and symmetry") {
  CHECK(parsed("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n").entries ==
        Values{0, 0, 1, 0});
  CHECK(parsed("%%MatrixMarket matrix array integer skew-symmetric\n2 2\n7\n").entries ==
        Values{0, 7, -7, 0});
  const std::string path = scratch_file(
      "complex", "%%MatrixMarket matrix coordinate complex hermitian\n2 2 2\n1 1 5 0\n2 1 1 2\n");
  const auto hermitian = spread(Dense{{5, 1}, {1, 0}}, Dense{{0, -2}, {2, 0}});
  CHECK(norm(read_matrix<Complex>(world(), path) - hermitian) == 0);
  CHECK(norm(read_operator<Complex>(world(), path, Storage::sparse) * hermitian - hermitian * hermitian) ==
        0);
  CHECK_REFUSED(read_matrix<double>(world(), path), "complex");
}

TEST_CASE("bad files are refused with the line and the cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "empty"},
      {clean.substr(0, clean.size() - 6), "after 4 of 5"},
      {clean + "3 1 9\n", "line 8: the file is too long"},
      {replaced(clean, "3 2 -2", "4 2 -2"), "line 6: the row index '4'"},
      {replaced(clean, "-2", "1e999"), "line 6: '1e999' is not finite"},
      {replaced(clean, "1.5", "1,5"), "decimal points"},
      {replaced(clean, "3 3 1", "1 2 1.5"), "both triangles"},
      {replaced(clean, "real", "quaternion"), "'quaternion'"},
      {"%%MatrixMarket matrix array real general\n9000000 9000000\n1\n", "GiB"},
      {gzipped(clean).substr(0, 40), "cut short"},
      {"x,y\n1,2\n3,\n5,6\n", "line 3: the cell in column 2 ('y') is missing"},
      {"x,kind\n1,a\n3,b\n", "column 2 ('kind') is text"},
      {"x,y\n#DIV/0!,2\n3,4\n5,6\n", "line 2: '#DIV/0!'"},
      {"x,y,z\n1,2,\n3,4,\n", "column 3 ('z') are missing"},
      {"name,x\na,1\nb,2\nTotal,3\n", "line 4: the row 'Total'"},
      {"1,2\n3,4\n5,6,7\n", "line 3: this row has 3 cells"},
      {"4,oops,0\n1,2,3\n4,5,6\n", "line 1: 'oops'"},
      {"1,234\t2\n3\t4\n", "--decimal"},
      {"1,5;2.5\n3;4\n", "decimal mark"},
      {petsc_sparse<std::int32_t>().substr(0, 100), "cut short"},
      {"MATLAB 5.0 MAT-file", "MATLAB file is cut short"},
      {"PK\x03\x04", "zip archive is damaged"},
      {"title\n4 1 1 2\nRSA 3 3 5 0\n(16I5) (16I5) (4E20.12)\n", "Harwell-Boeing file is cut short"}};
  for (const auto& bad : cases) CHECK_REFUSED(parsed(bad.first), bad.second);
  CHECK_REFUSED(read_matrix<double>(world(), scratch_path("absent")), "absent: No such file");
  CHECK(parsed("1,234\t2\n3\t4\n", {.decimal_mark = '.'})(0, 0) == 1234);
}

TEST_CASE("asymmetry is removed only at the level of the file's digits") {
  const Storage storage = GENERATE(Storage::dense, Storage::sparse);
  std::vector<std::string> notes;
  const auto read = [&](const std::string& content) {
    MatrixFile file(world(), scratch_file("input", content));
    return gathered(read_hermitian_operator<double>(file, storage, "; advice", notes) *
                    spread(oracle::eye(2)));
  };
  CHECK(std::abs(read("1.00000 0.333333\n0.333334 2.00000\n")(0, 1) - 0.3333335) < 1e-15);
  CHECK(notes.size() == 1);
  CHECK_REFUSED(read("1.00000 0.333333\n0.333343 2.00000\n"), "; advice");
  CHECK_REFUSED(read("100 1.5\n1.6 2\n"), "not symmetric");
  CHECK_REFUSED(read("10000 1\n2 10000\n"), "not symmetric");
  CHECK_REFUSED(read("1.00000 0.25000\n0 2.00000\n"), "not symmetric");
}

TEST_CASE("what is written reads back exactly") {
  for (const char* name : {"out.npy", "out.mtx", "out.csv", "out.tsv", "odd name: 'a'.txt"}) {
    for (const auto& [rows, columns] : {std::pair(1, 1), {23, 1}, {23, 9}}) {
      CAPTURE(name, rows, columns);
      const auto real = random_matrix<double>({world(), Distribution::rows}, rows, columns, 1);
      write_matrix(real, scratch_path(name));
      CHECK(norm(read_matrix<double>(world(), scratch_path(name)) - real) == 0);
      const auto complex = random_matrix<Complex>(world(), rows, columns, 2);
      write_matrix(complex, scratch_path(name));
      CHECK(norm(read_matrix<Complex>(world(), scratch_path(name)) - complex) == 0);
    }
  }
  const auto large = random_matrix<double>(world(), 701, 613, 3);
  write_matrix(large, scratch_path("large.npy"));
  CHECK(norm(read_matrix<double>(world(), scratch_path("large.npy")) - large) == 0);
  CHECK_REFUSED(write_matrix(large, scratch_path("absent/out.npy")), "cannot be written");
  CHECK_REFUSED(write_matrix(large, scratch_path("out.xyz")), "extension");
}

TEST_CASE("the parallel checksum is the CRC-32") {
  CHECK(file_checksum(world(), scratch_file("digits", "123456789")) == 0xCBF43926);
  std::string bytes;
  bytes.resize(9000001);
  std::generate(bytes.begin(), bytes.end(),
                [generator = std::minstd_rand(1)]() mutable { return static_cast<char>(generator()); });
  CHECK(file_checksum(world(), scratch_file("noise", bytes)) == checksum(bytes));
}

TEST_CASE("a damaged file is read or refused, and nothing else") {
  std::mt19937 generator(1);
  int refused = 0;
  for (int k = 0; k < 150; ++k) {
    std::string content = k % 3 == 0   ? clean
                          : k % 3 == 1 ? petsc_sparse<std::int32_t>()
                                       : "x;y\n1,5;2\n3;\"4\"\n";
    content[generator() % content.size()] = static_cast<char>(generator());
    try {
      MatrixFile(world(), scratch_file("input", content)).check();
    } catch (const InputError&) {
      ++refused;
    }
  }
  CHECK((refused > 50 && refused < 150));
}
