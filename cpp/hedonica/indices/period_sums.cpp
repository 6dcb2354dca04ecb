#include "hedonica/indices/period_sums.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/linear_model.hpp"
#include "hedonica/design/linear_rows.hpp"
#include "hedonica/linalg/multiply.hpp"

namespace hedonica::indices {

std::vector<Matrix> sum_periods(const Sales& sales, std::span<const int> strata, int count,
                                Workers& workers) {
    constexpr Index most_numbers = 100'000'000;
    const Recipe& recipe = sales.recipe;
    const std::vector<int> columns = product_columns(recipe).columns;
    const Index k = std::ssize(columns);
    const Index cells = Index{count} * recipe.periods;
    if (cells * (k + 1) * (k + 1) > most_numbers) {
        fail(Fault::formula, "The formula makes ", k, " columns in each of ", cells,
             " periods and strata, which is too many. Use fewer categories, or a longer --period.");
    }
    std::vector<int> keys(sales.size());
    for (int i = 0; i < sales.size(); ++i) {
        const int stratum = strata[sales.rows[i]];
        keys[i] = stratum < 0 ? static_cast<int>(cells)
                              : stratum * recipe.periods + period_of(recipe, sales.frame.months[i]);
    }
    const Groups members = Groups::by_key(keys, static_cast<int>(cells) + 1);
    const double centre = sales.response.mean();
    std::vector<Matrix> sums(cells);
    workers.each(cells, [&](Index cell) {
        const std::span<const int> in_cell = members[cell];
        const Frame frame = sales.frame.select(in_cell);
        Matrix gram = Matrix::Zero(k + 1, k + 1);
        LinearRows(recipe, columns)
            .each_piece(frame, 0, frame.rows(), [&](Index begin, const Matrix& x) {
                Matrix z(x.rows(), k + 1);
                z.leftCols(k) = x;
                for (Index i = 0; i < x.rows(); ++i)
                    z(i, k) = sales.response[in_cell[begin + i]] - centre;
                multiply_add(gram, 1, z.transpose(), z);
            });
        sums[cell] = std::move(gram);
    });
    return sums;
}

}  // namespace hedonica::indices
