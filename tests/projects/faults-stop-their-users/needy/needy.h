#define NEEDY 2
