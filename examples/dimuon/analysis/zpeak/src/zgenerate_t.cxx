#include <cstdlib>

#ifdef CTEST_MAIN
int main() { return std::system("echo 80 2 > w.txt && zgenerate w.txt w.gz && test -s w.gz") != 0; }
#endif
