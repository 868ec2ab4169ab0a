#include <stdlib.h>
int main(void) { return system("env -i PATH=\"$PATH\" total") != 0; }
