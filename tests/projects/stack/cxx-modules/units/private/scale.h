#define SCALE (1 * BASE)
