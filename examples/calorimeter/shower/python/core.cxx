#include <Python.h>

#include "shower/Shower.h"

static PyObject *deposited(PyObject *, PyObject *arguments) {
    double energy;
    int depth;
    if (!PyArg_ParseTuple(arguments, "di", &energy, &depth)) return nullptr;
    return PyFloat_FromDouble(Shower(energy, depth).Deposited());
}

static PyMethodDef functions[] = {
    {"deposited", deposited, METH_VARARGS, "The energy that stays in so many layers."},
    {},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "shower._core", nullptr, 0, functions};

PyMODINIT_FUNC PyInit__core() { return PyModule_Create(&definition); }
