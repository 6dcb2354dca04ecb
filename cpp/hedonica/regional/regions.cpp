#include "hedonica/regional/regions.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::regional {
namespace {

/// A region that joins or leaves must not move the national price, so each step has the same ones.
Vector national_growth(const Panel& panel) {
    RowArray before = RowArray::Zero(panel.periods());
    RowArray after = before;
    for (int i = 0; i < panel.size(); ++i) {
        for (int t = panel.first[i] + 1; t <= panel.last[i]; ++t) {
            before[t] += std::exp(panel.price.at(t - 1, i));
            after[t] += std::exp(panel.price.at(t, i));
        }
    }
    return (after / before).log();
}

Row raw_row(const Panel& panel, const Vector& national, int i, int t) {
    const double price = panel.price.at(t - 1, i);
    const double output = panel.output.at(t - 1, i);
    return {1,
            price - panel.price.at(t - 1, panel.benchmark),
            panel.output.columns > 0 ? price : 0,
            output,
            output - panel.output.at(t - 2, i),
            panel.rate.at(t - 1, i),
            national[t - 1],
            panel.price.at(t, i) - price};
}

}  // namespace

Eigen::Matrix<double, 8, Eigen::Dynamic> Regions::rows(const Panel& panel, int region) const {
    const int from = panel.first[region] + 2;
    Eigen::Matrix<double, 8, Eigen::Dynamic> found(8, panel.last[region] + 1 - from);
    for (int t = 0; t < found.cols(); ++t)
        found.col(t) = raw_row(panel, national, region, from + t) - each[region].means;
    for (Index k = 1; k < 7; ++k) {
        // What is left of a constant is only rounding.
        if (found.row(k).cwiseAbs().maxCoeff() < 1e-12) found.row(k).setZero();
    }
    // So is a gap to the benchmark that hardly moves, beside the price itself.
    if (found.row(1).norm() < 1e-3 * found.row(7).norm()) found.row(1).setZero();
    return found;
}

Terms Regions::solve(const Square& system, const Terms& right) const {
    Workers alone;
    return Square(embed(find_basis(submatrix(system, terms), alone).inverse, terms, class_terms)) *
           right;
}

Regions::Regions(const Panel& panel, Workers& workers)
    : each(panel.size()), national(national_growth(panel)) {
    Square pooled = Square::Zero();
    Terms whole = Terms::Zero();
    std::vector<double> variances;
    for (int i = 0; i < panel.size(); ++i) {
        Region& own = each[i];
        own.count = panel.last[i] - panel.first[i] - 1;
        own.means.setZero();
        for (int t = panel.first[i] + 2; t <= panel.last[i]; ++t)
            own.means.segment<6>(1) += raw_row(panel, national, i, t).segment<6>(1) / own.count;
        const auto data = rows(panel, i);
        own.gram = data.lazyProduct(data.transpose());
        own.factor_inverse = find_basis(own.gram.block<3, 3>(4, 4), workers).inverse;
        const Eigen::Matrix<double, 8, 8> explained =
            (own.gram.middleCols<3>(4) * own.factor_inverse).lazyProduct(own.gram.middleRows<3>(4));
        own.along = explained.topLeftCorner<4, 4>();
        own.within = own.gram.topLeftCorner<4, 4>() - own.along;
        own.cross = (own.gram - explained).topRightCorner<4, 1>();
        own.squares = own.gram(7, 7) - explained(7, 7);
        pooled += own.within;
        whole += own.gram.diagonal().head<4>();
        variances.push_back(own.least_squares({own.cross[0] / own.count, 0, 0, 0}) / own.count);
    }
    for (Index k = 0; k < class_terms; ++k) {
        if (pooled(k, k) > 1e-9 * whole[k]) continue;
        pooled.row(k).setZero();  // the factors leave only rounding of it
        pooled.col(k).setZero();
    }
    const std::vector<bool> aliased = find_aliased(pooled, workers);
    terms = where(class_terms, [&](int k) { return !aliased[k]; });
    // A region that is fitted exactly would make the likelihood infinite.
    variance_floor = std::max(1e-4 * median(variances), 1e-14);
}

}  // namespace hedonica::regional
