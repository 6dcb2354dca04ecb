#include "hedonica/monotone/domain.hpp"

#include "hedonica/base/groups.hpp"

namespace hedonica::monotone {

Domain::Domain(const Matrix& z, Extent extent)
    : low_(z.colwise().minCoeff()), high_(z.colwise().maxCoeff()) {
    if (extent == Extent::box) return;
    constexpr int shells = 512;
    const Vector radius = z.rowwise().norm();
    std::vector<int> shell(z.rows());
    for (Index i = 0; i < z.rows(); ++i)
        shell[i] = shells - 1 - static_cast<int>(std::min(32 * radius[i], shells - 1.0));
    std::vector<int> order = Groups::by_key(shell, shells).items;
    order.resize((z.rows() + batch - 1) / batch * batch, order.back());
    max_radius_.resize(order.size() / batch);
    batches_.resize(batch, std::ssize(max_radius_) * z.cols());
    double farthest = 0;
    for (Index at = std::ssize(order) - 1; at >= 0; --at) {
        for (Index k = 0; k < z.cols(); ++k)
            batches_(at % batch, at / batch * z.cols() + k) = z(order[at], k);
        max_radius_[at / batch] = farthest = std::max(farthest, radius[order[at]]);
    }
}

std::optional<Vector> Domain::worst_point(const Vector& slope, double tolerance) const {
    const Index size = low_.size();
    const auto gradient = slope.tail(size);
    double least = -tolerance - slope[0];
    Vector corner = (gradient.array() > 0).select(low_, high_);
    if (gradient.dot(corner) >= least) return {};
    if (max_radius_.empty()) return corner;

    const double steepness = gradient.norm();
    std::optional<Vector> worst;
    for (Index b = 0; b < std::ssize(max_radius_) && -steepness * max_radius_[b] < least; ++b) {
        Batch values = gradient[0] * batches_.col(b * size);
        for (Index k = 1; k < size; ++k) values += gradient[k] * batches_.col(b * size + k);
        if (values.minCoeff() >= least) continue;
        Index at = 0;
        least = values.minCoeff(&at);
        worst = batches_.row(at).segment(b * size, size).transpose();
    }
    return worst;
}

}  // namespace hedonica::monotone
