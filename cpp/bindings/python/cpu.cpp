#include <Python.h>

#include "hedonica/base/compiler.hpp"

namespace {

bool can_run_core() {
#if HEDONICA_AVX2
    return hedonica::this_processor().avx2_and_fma;
#else
    return true;
#endif
}

}  // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier): Python chooses the name
PyMODINIT_FUNC PyInit__cpu() {
    static PyModuleDef definition{
        PyModuleDef_HEAD_INIT, "_cpu", nullptr, 0, nullptr, nullptr, nullptr, nullptr, nullptr};
    PyObject* const module = PyModule_Create(&definition);
    if (module != nullptr)
        PyModule_AddObjectRef(module, "can_run_core", can_run_core() ? Py_True : Py_False);
    return module;
}
