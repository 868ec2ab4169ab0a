#include <Python.h>

int sides(void);

static PyObject *py_sides(PyObject *self, PyObject *none) { return PyLong_FromLong(sides()); }
static PyMethodDef methods[] = {{"sides", py_sides, METH_NOARGS, 0}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, "_core", 0, -1, methods};

PyMODINIT_FUNC PyInit__core(void) { return PyModule_Create(&module); }
