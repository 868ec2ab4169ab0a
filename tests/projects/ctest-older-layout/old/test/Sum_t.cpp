#include "old/Sum.hpp"
int main() { return sum() != 3; }
