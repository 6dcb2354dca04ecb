#pragma once

#include "common.hpp"

/// Getters for `def_property_readonly`, which give Python a copy of a member as a NumPy array.
namespace hedonica::python {

template <class Owner, class Values>
auto array_field(Values Owner::* member) {
    return [member](const Owner& self) { return to_array(self.*member); };
}

/// A row for each of a matrix's columns.
inline Array<double> by_column(const Matrix& values) {
    return Array<double>({values.cols(), values.rows()}, values.data());
}

template <class Owner>
auto by_column_field(Matrix Owner::* member) {
    return [member](const Owner& self) { return by_column(self.*member); };
}

}  // namespace hedonica::python
