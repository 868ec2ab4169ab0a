#include <nanobind/nanobind.h>

NB_MODULE(nano, m) { m.def("twice", [](int x) { return 2 * x; }); }
