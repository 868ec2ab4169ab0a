#define FACTOR SCALE / 2
