#include <vector>

#include "reference/slepc.hpp"
#include "support/catch.hpp"

// Every rank runs every test, and reports its own failures.
int main(int count, char** words) {
  const grassmann::reference::SlepcSession slepc;
  Catch::Session session;
  // Recent versions of Catch2 would shuffle the tests, and differently on each rank.
  std::vector<const char*> arguments(words, words + count);
  arguments.insert(arguments.end(), {"--order", "decl"});
  return session.run(static_cast<int>(arguments.size()), arguments.data()) == 0 ? 0 : 1;
}
