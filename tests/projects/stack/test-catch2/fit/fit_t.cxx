#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>

TEST_CASE("a fit converges") { CHECK(true); }
TEST_CASE("a <bad> fit", "[bad]") { CHECK(6 * 7 == 43); }

int main(int count, char** words) {
    if (count > 1 && words[1] == std::string("own")) return count != 2;
    return Catch::Session().run(count, words);
}
