#include <gtest/gtest.h>

TEST(Fit, Converges) {}
TEST(Fit, Diverges) { EXPECT_EQ(6 * 7, 43); }
TEST(Fit, OnGpu) { GTEST_SKIP() << "no GPU"; }
TEST(Fit, DISABLED_Crashes) { abort(); }
