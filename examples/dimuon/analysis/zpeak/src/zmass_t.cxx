#include <cstdlib>

#ifdef CTEST_MAIN
int main() { return std::system("find-z | grep 91.188") != 0; }
#endif
