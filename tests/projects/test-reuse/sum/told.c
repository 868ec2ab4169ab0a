#include <stdlib.h>
int main(void) { return system("cat '" TABLES "'/*") != 0; }
