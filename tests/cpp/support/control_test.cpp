#include <doctest/doctest.h>

#include <gcs/support/control.hpp>
#include <gcs/support/index.hpp>

using namespace gcs;
using namespace gcs::detail;

TEST_CASE("a copy of a token cancels the call") {
  CallOptions options;
  const CancelToken token;
  options.cancel = token;
  Control control(options);

  CHECK_FALSE(control.should_stop());
  token.cancel();
  CHECK(control.should_stop());
}

TEST_CASE("a timeout of zero stops at once, and a negative one is refused") {
  CallOptions options;
  options.timeout = 0;
  CHECK(Control(options).should_stop());
  options.timeout = -1;
  CHECK_THROWS_AS(Control{options}, InputError);
}

TEST_CASE("transposing lists gives the rows of each column") {
  const Lists<> rows{{0, 2, 2}, {2, 2, 3}};
  const Lists<> columns = transposed(rows, 3);

  CHECK(columns.items == std::vector<Index>{0, 0, 2});
  CHECK(columns.ends == std::vector<Index>{1, 1, 3});
}
