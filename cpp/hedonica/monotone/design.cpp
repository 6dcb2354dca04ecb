#include "hedonica/monotone/design.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/linear_model.hpp"
#include "hedonica/design/linear_rows.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/monotone/predictor.hpp"

namespace hedonica::monotone {
namespace {

constexpr Index max_characteristics = 40;
constexpr Index max_columns = 1500;

bool is_dummy(const std::vector<double>& values) {
    const auto [low, high] = std::ranges::minmax(values);
    return std::ranges::all_of(values, [=](double v) { return v == low || v == high; });
}

/// Calls add(sum, begin, x) for each piece of the rows, and returns the total. The order of the
/// additions does not depend on the number of threads.
template <class Add>
Matrix sum_over(const Design& design, const Frame& frame, Index width, Workers& workers,
                const Add& add) {
    const Index grain = std::max<Index>(4096, frame.rows() / 8 + 1);
    std::vector<Matrix> sums(frame.rows() / grain + 1, Matrix::Zero(design.columns.size(), width));
    workers.ranges(frame.rows(), grain, [&](Index from, Index to) {
        LinearRows(design.recipe, design.columns.columns)
            .each_piece(frame, from, to, [&](Index begin, const Matrix& x) {
                workers.checkpoint();
                add(sums[from / grain], begin, x);
            });
    });
    for (std::size_t i = 1; i < sums.size(); ++i) sums[0] += sums[i];
    return sums[0];
}

}  // namespace

Design::Design(const Sales& sales, Index characteristics, Form form, Workers& workers)
    : recipe(sales.recipe), frame(sales.frame), response(sales.response), count_(characteristics) {
    if (form.quadratic && count_ > max_characteristics) {
        fail(Fault::formula, "There are ", count_, " characteristics, and a quadratic's limit is ",
             max_characteristics, ". Move subset to --controls, or use --form linear.");
    }
    // As in the paper, a dummy only shifts the function.
    std::vector<int> complete = where(rows(), [&](int i) { return !frame.lacks_number(i); });
    if (2 * std::ssize(complete) < rows()) complete = sequence(rows());
    const std::vector<int> curved =
        where(count_, [&](int j) { return !is_dummy(take(frame.numbers[j], complete)); });
    for (const int j : curved) rescale(j, form.scale);
    for (int j = 0; j < count_; ++j) standardise(j);
    learn_empty_cells(recipe, frame, sequence(rows()));
    columns = product_columns(recipe);
    if (recipe.date >= 0) add_periods();
    if (form.quadratic) add_products(curved);
    if (columns.size() > max_columns) {
        fail(Fault::formula, "The terms and the periods make ", columns.size(),
             " columns, and the limit is ", max_columns,
             ". Use fewer categories, or a longer --period.");
    }
    if (columns.size() >= rows()) {
        fail(Fault::data, "The function has ", counted(columns.size(), "coefficient"), " and only ",
             counted(rows(), "sale"), ". Use fewer terms, --form linear, or more sales.");
    }
    identify_columns(workers);
}

void Design::rescale(int j, Scale scale) {
    Variable& variable = recipe.variables[j];
    std::vector<double>& values = frame.numbers[j];
    const Op last = variable.steps.back().op;
    const bool logged = last >= Op::log && last <= Op::log10;
    if (scale == Scale::levels && logged) {
        const Variable before = variable;
        variable.label = natural_name(before, recipe);
        variable.steps.pop_back();
        const double base = last == Op::log2 ? 2 : 10;
        for (double& v : values)
            v = last == Op::log     ? std::exp(v)
                : last == Op::log1p ? std::expm1(v)
                                    : std::pow(base, v);
    } else if (scale == Scale::logs && !logged && last != Op::sqrt &&
               std::ranges::min(values) > 0) {
        variable.label = concat("log(", variable.label, ")");
        variable.steps.push_back({Op::log, -1, 0, ""});
        for (double& v : values) v = std::log(v);
    } else {
        return;
    }
    recipe.blocks[1 + j].label = variable.label;
}

void Design::standardise(int j) {
    const RowArray values = to_vector(frame.numbers[j]);
    const bool constant = values.minCoeff() == values.maxCoeff();
    Block& block = recipe.blocks[1 + j];
    Part& part = block.parts[0];
    block.centre = 0;
    part.centre = constant ? values[0] : values.mean();
    part.scale = constant ? 1 : 1 / std::sqrt((values - part.centre).square().mean());
}

void Design::add_products(const std::vector<int>& curved) {
    int column = recipe.offsets().back();
    for (const int j : curved) {
        for (const int k : curved) {
            if (k < j) continue;
            const std::string first = recipe.blocks[1 + j].label;
            const std::string label =
                j == k ? first : concat(first, ":", recipe.blocks[1 + k].label);
            recipe.blocks.push_back({Block::Kind::product,
                                     label,
                                     {standard_part(recipe, j), standard_part(recipe, k)}});
            columns.append({{column++}, {j == k ? concat("I(", first, "**2)") : label}}, 0);
        }
    }
}

void Design::add_periods() {
    const int first = recipe.offsets().back();
    recipe.blocks.push_back({Block::Kind::period, "time"});
    std::vector<bool> has_sales(recipe.periods);
    for (const int month : frame.months) has_sales[period_of(recipe, month)] = true;
    const std::vector<int> sold = where(recipe.periods, [&](int t) { return has_sales[t]; });
    for (int t = 0; t < recipe.periods; ++t) {
        stand_ins.push_back(
            *std::ranges::min_element(sold, {}, [&](int s) { return std::abs(s - t); }));
        if (t > 0 && has_sales[t])
            columns.append({{t}, {concat("period[", recipe.period_name(t), "]")}}, first);
    }
}

void Design::identify_columns(Workers& workers) {
    workers.begin_stage("Summing the sales");
    gram = weighted_gram(frame, {}, workers);
    // If a characteristic is aliased with others, its products are dropped too.
    const std::vector<bool> repeats =
        find_aliased(gram.topLeftCorner(1 + count_, 1 + count_), workers);
    const LinearRows layout(recipe, columns.columns);
    for (int c = 0; c < columns.size(); ++c) {
        for (const Part& part : recipe.blocks[layout.block_of(c)].parts) {
            if (part.is_factor() || part.index >= count_ || !repeats[1 + part.index]) continue;
            gram.row(c).setZero();
            gram.col(c).setZero();
        }
    }
    const std::vector<int> kept = identify(recipe, columns, gram, dropped, workers);
    columns = columns.select(kept);
    gram = submatrix(gram, kept);
}

Matrix Design::characteristics(const Frame& subset) const {
    Matrix z(subset.rows(), count_);
    for (Index j = 0; j < count_; ++j) {
        const Part& part = standard_part(recipe, j);
        z.col(j) = (to_vector(subset.numbers[j]).array() - part.centre) * part.scale;
    }
    return z;
}

Matrix Design::times(const Matrix& b, Workers& workers) const {
    Matrix result = Matrix::Zero(rows(), b.cols());
    sum_over(*this, frame, 0, workers, [&](Matrix&, Index begin, const Matrix& x) {
        multiply_add(result.middleRows(begin, x.rows()), 1, x, b);
    });
    return result;
}

Matrix Design::cross(const Frame& subset, const Matrix& v, Workers& workers) const {
    return sum_over(
        *this, subset, v.cols(), workers, [&](Matrix& sum, Index begin, const Matrix& x) {
            for (Index c = 0; c < v.cols(); ++c)
                sum.col(c).noalias() += x.transpose() * v.col(c).segment(begin, x.rows());
        });
}

Matrix Design::weighted_gram(const Frame& subset, const Vector& w, Workers& workers) const {
    const auto add = [&](Matrix& sum, Index begin, const Matrix& x) {
        Matrix rows = x.transpose();
        if (w.size() > 0) rows *= w.segment(begin, x.rows()).asDiagonal();
        multiply_add(sum, 1, rows, rows.transpose(), Shape::lower);
    };
    return sum_over(*this, subset, columns.size(), workers, add).selfadjointView<Eigen::Lower>();
}

/// A column is a product of factors (z - centre) x scale, which this multiplies out.
Matrix Design::to_original_units() const {
    Matrix t = uncentring(recipe, columns.columns);
    const LinearRows layout(recipe, columns.columns);
    const auto linear = [&](const Part& part) {
        return std::ranges::find(columns.columns, 1 + part.index) - columns.columns.begin();
    };
    for (int c = 0; c < columns.size(); ++c) {
        const std::vector<Part>& parts = recipe.blocks[layout.block_of(c)].parts;
        if (parts.empty() || parts[0].is_factor() || parts[0].index >= count_) continue;
        const Part& a = parts.front();
        const Part& b = parts.back();
        if (parts.size() == 1) {
            t(c, c) = a.scale;
            t(0, c) = -a.scale * a.centre;
            continue;
        }
        const double scale = t(c, c) = a.scale * b.scale;
        t(0, c) = scale * a.centre * b.centre;
        t(linear(a), c) -= scale * b.centre;
        t(linear(b), c) -= scale * a.centre;
    }
    return t;
}

}  // namespace hedonica::monotone
