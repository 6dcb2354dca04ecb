#include "hedonica/monotone/forms.hpp"

#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::monotone {
namespace {

/// What is left of each column after its regression on the design.
Matrix residualise(const Design& design, const Matrix& v, Workers& workers) {
    const Matrix inverse = find_basis(design.gram, workers).inverse;
    return v - design.times(product(inverse, design.cross(design.frame, v, workers)), workers);
}

/// By Frisch, Waugh and Lovell, each test is a regression of residuals on residuals.
FormTests test_form(const Design& design, Form form, const Vector& residuals,
                    const Vector& other_residuals, Workers& workers) {
    const RowArray y = design.response.array() - design.response.mean();
    const RowArray fitted = y - residuals.array();
    Matrix added(design.rows(), 3);
    added << fitted.square(), fitted.cube(), y - other_residuals.array();
    Matrix left = residualise(design, added, workers);
    left.col(1) -= left.col(0) * (left.col(0).dot(left.col(1)) / left.col(0).squaredNorm());
    // The signed root of the sum of squares that each explains.
    const auto gain = [&](Index c) {
        const double size = left.col(c).norm();
        return size > 1e-7 * added.col(c).norm() ? left.col(c).dot(residuals) / size : not_a_number;
    };
    const Index freedom = design.rows() - design.columns.size();
    const double squares = residuals.squaredNorm();
    const auto t = [&](double g) { return g / std::sqrt((squares - g * g) / (freedom - 1)); };
    const double both = gain(0) * gain(0) + gain(1) * gain(1);
    return {form,
            freedom,
            1 - squares / freedom / (y.square().sum() / (design.rows() - 1)),
            t(gain(0)),
            both / 2 / ((squares - both) / (freedom - 2)),
            t(gain(2))};
}

}  // namespace

std::vector<FormTests> test_forms(const Sales& sales, Index characteristics, Workers& workers) {
    std::vector<FormTests> tests;
    const Vector y = sales.response.array() - sales.response.mean();
    for (const bool quadratic : {false, true}) {
        const Form in_levels{quadratic, Scale::levels};
        const Form in_logs{quadratic, Scale::logs};
        const Design levels(sales, characteristics, in_levels, workers);
        const Design logs(sales, characteristics, in_logs, workers);
        const Vector level_residuals = residualise(levels, y, workers);
        const Vector log_residuals = residualise(logs, y, workers);
        tests.push_back(test_form(levels, in_levels, level_residuals, log_residuals, workers));
        tests.push_back(test_form(logs, in_logs, log_residuals, level_residuals, workers));
    }
    return tests;
}

}  // namespace hedonica::monotone
