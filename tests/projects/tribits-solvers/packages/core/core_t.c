#include <core.h>
int main(void) { return core() <= 0; }
