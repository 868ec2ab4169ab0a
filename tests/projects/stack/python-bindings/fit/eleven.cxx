#include <pybind11/pybind11.h>

PYBIND11_MODULE(eleven, m) { m.attr("major") = PYBIND11_VERSION_MAJOR; }
