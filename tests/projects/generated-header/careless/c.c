#include "a/n.h"
int main() { return N; }
