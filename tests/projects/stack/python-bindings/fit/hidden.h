#include <nanobind/nanobind.h>

NB_MODULE(hidden, m) { m.attr("depth") = 1; }
