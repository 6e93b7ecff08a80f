#include "reference/slepc.hpp"
#include "support/catch.hpp"

// Every rank runs every test, and reports its own failures.
int main(int count, char** words) {
  const grassmann::reference::SlepcSession slepc;
  return Catch::Session().run(count, words) == 0 ? 0 : 1;
}
