#include "kit/k.h"
int mine();
int main() { return mine() - K; }
