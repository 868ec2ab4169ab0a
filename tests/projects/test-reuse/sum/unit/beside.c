#include <stdlib.h>
int main(void) { return system("cat \"$(dirname '" __FILE__ "')\"/points.txt") != 0; }
