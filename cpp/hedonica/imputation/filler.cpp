#include "hedonica/imputation/filler.hpp"

#include "hedonica/design/design_rows.hpp"
#include "hedonica/imputation/conditional.hpp"
#include "hedonica/imputation/draws.hpp"

namespace hedonica::imputation {

Filler::Filler(const Recipe& recipe, const Model& model)
    : recipe_(recipe), model_(model), inputs_(recipe.inputs()) {
    Random random(0);
    normals_ = balanced_normals(std::ssize(inputs_), draws, random);
}

/// Returns `draws` copies of each row, with its blank cells drawn from their conditional
/// distribution.
Frame Filler::draw_cells(const Frame& frame, std::span<const int> rows,
                         std::span<const int> own_donor) const {
    std::call_once(tree_built_, [&] { donors_ = KdTree(model_.donors.places); });
    std::vector<int> copies;
    for (const int row : rows) copies.insert(copies.end(), draws, row);
    Frame drawn = frame.select(copies);
    Matrix z = scores_of(model_, frame, rows);
    for (Index j = 0; j < z.rows(); ++j) {
        if (std::ranges::count(recipe_.directed, inputs_[j].column) > 0)
            z.row(j).fill(not_a_number);
    }
    const Matrix w = regressors_of(model_, recipe_, donors_, frame, rows, own_donor);
    for (Index i = 0; i < z.cols(); ++i) {
        const Conditional conditional(model_, &z(0, i), &w(0, i));
        for (Index a = 0; a < conditional.mean.size(); ++a) {
            const int j = conditional.blanks[a];
            if (!std::isnan(frame.cells[j][rows[i]])) continue;
            for (Index draw = 0; draw < draws; ++draw) {
                double score = conditional.mean[a];
                for (Index b = a; b < conditional.mean.size(); ++b)
                    score += conditional.root(a, b) * normals_(b, draw);
                drawn.cells[j][i * draws + draw] = model_.marginals[j].value(score);
            }
        }
    }
    return drawn;
}

/// Sets each incomplete variable to its mean over the draws. Each draw is clamped to the variable's
/// range among the sales, so that an age is never negative unless some sale's was.
void Filler::compute_variables(Frame& drawn, Frame& frame, std::span<const int> rows) const {
    for (std::size_t v = 0; v < recipe_.variables.size(); ++v) {
        const Variable& variable = recipe_.variables[v];
        const std::vector<int> read = inputs_of(variable, inputs_);
        const std::vector<int> incomplete = where(std::ssize(rows), [&](int i) {
            return std::ranges::any_of(read,
                                       [&](int j) { return std::isnan(frame.cells[j][rows[i]]); });
        });
        if (incomplete.empty()) continue;
        const RowArray values = evaluate(recipe_, variable, inputs_, drawn);
        for (const int i : incomplete) {
            double sum = 0;
            for (Index at = i * draws; at < (i + 1) * draws; ++at) {
                sum += drawn.numbers[v][at] =
                    std::isfinite(values[at])
                        ? std::min(std::max(values[at], variable.low), variable.high)
                        : model_.medians[v];
            }
            frame.numbers[v][rows[i]] = sum / draws;
        }
    }
}

void Filler::fill(Frame& frame, Index begin, Index end, std::span<const double> coefficients,
                  std::span<double> variance, std::span<const int> own_donor) const {
    constexpr Index rows_at_once = 64;
    std::vector<int> incomplete;
    for (int row = static_cast<int>(begin); row < end && !frame.cells.empty(); ++row) {
        if (frame.lacks_number(row) && frame.status[row].has_value()) incomplete.push_back(row);
    }
    for (Index first = 0; first < std::ssize(incomplete); first += rows_at_once) {
        const auto rows =
            std::span(incomplete)
                .subspan(first, std::min(rows_at_once, std::ssize(incomplete) - first));
        Frame drawn = draw_cells(frame, rows, own_donor);
        compute_variables(drawn, frame, rows);
        if (coefficients.empty()) continue;
        const std::vector<double> values = design_times(recipe_, drawn, coefficients);
        for (Index i = 0; i < std::ssize(rows); ++i) {
            const auto row_values = std::span(values).subspan(i * draws, draws);
            const double mean = std::accumulate(row_values.begin(), row_values.end(), 0.0) / draws;
            for (const double value : row_values)
                variance[rows[i]] += (value - mean) * (value - mean) / draws;
        }
    }
    for (std::size_t f = 0; f < recipe_.factors.size() && !coefficients.empty(); ++f) {
        const int blank = recipe_.factors[f].blank();
        for (Index row = begin; row < end && blank >= 0; ++row)
            variance[row] += frame.codes[f][row] == blank ? model_.blank_variance[f] : 0;
    }
}

}  // namespace hedonica::imputation
