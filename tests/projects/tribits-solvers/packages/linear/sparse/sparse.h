#define SPARSE 1
