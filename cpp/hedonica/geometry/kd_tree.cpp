#include "hedonica/geometry/kd_tree.hpp"

#include <array>
#include <bit>

#include "hedonica/base/compiler.hpp"
#include "hedonica/base/error.hpp"

namespace hedonica {

namespace {

namespace simd = Eigen::internal;
using Packet = simd::packet_traits<double>::type;
constexpr int lanes = simd::packet_traits<double>::size;
constexpr int leaf_size = 24;

/// A key is a squared distance whose lowest bits are replaced by the point's index. Keys sort as
/// numbers do, so the k best are kept by minima and maxima alone, with no branch.
constexpr std::uint64_t index_bits = (std::uint64_t{1} << 28) - 1;

inline Packet broadcast(double value) { return simd::pset1<Packet>(value); }

inline Packet distance_key(const Packet& dx, const Packet& dy) {
    const Packet square = simd::pmadd(dx, dx, simd::pmadd(dy, dy, broadcast(1e-290)));
    return simd::pand(square, broadcast(std::bit_cast<double>(~index_bits)));
}

inline bool any(const Packet& mask) {
#ifdef EIGEN_VECTORIZE_AVX
    return _mm256_movemask_pd(mask) != 0;  // Eigen would add up the lanes
#else
    return simd::predux_any(mask);
#endif
}

inline Packet gap(const Packet& at, double low, double high) {
    return simd::psub(at, simd::pmin(simd::pmax(at, broadcast(low)), broadcast(high)));
}

}  // namespace

KdTree::KdTree(std::span<const Point> points, Workers* workers) : order_(points.size()) {
    if (points.size() > index_bits) fail(Fault::data, "More than ", index_bits, " places given.");
    while (Index{leaves_} * leaf_size < size()) {
        leaves_ *= 2;
        ++depth_;
    }
    boxes_.resize(2 * Index{leaves_});
    splits_.resize(leaves_);
    std::vector<std::pair<Point, int>> items(points.size());
    for (int i = 0; i < size(); ++i) items[i] = {points[i], i};

    const auto divide = [&](int node) {
        const int height =
            depth_ + 1 - static_cast<int>(std::bit_width(static_cast<unsigned>(node)));
        const auto begin = items.begin() + leaf_start(node << height);
        const auto end = items.begin() + leaf_start((node + 1) << height);
        Box& box = boxes_[node];
        std::for_each(begin, end, [&](const auto& item) { box.include(item.first); });
        if (height == 0) return;
        const bool by_y = box.high.y - box.low.y > box.high.x - box.low.x;
        const auto along = [by_y](const auto& item) { return by_y ? item.first.y : item.first.x; };
        const auto middle = items.begin() + leaf_start((2 * node + 1) << (height - 1));
        std::ranges::nth_element(begin, middle, end, {}, along);
        splits_[node] = by_y ? Point{infinity, along(*middle)} : Point{along(*middle), infinity};
    };
    Workers single_thread;
    for (int first = 1; first <= leaves_; first *= 2) {
        (workers != nullptr && size() > 4096 ? *workers : single_thread)
            .ranges(first, std::max(1, first / 8), [&](Index begin, Index end) {
                for (Index at = begin; at < end; ++at) divide(first + static_cast<int>(at));
            });
    }
    points_.resize(points.size());
    for (int i = 0; i < size(); ++i) std::tie(points_[i], order_[i]) = items[i];
}

std::vector<int> KdTree::descend(std::span<const Point> queries, Index stride, int levels) const {
    std::vector<int> node((queries.size() + stride - 1) / stride, 1);
    // A block of queries descends one level at a time, so that their memory loads overlap.
    constexpr std::size_t block = 256;
    for (std::size_t begin = 0; begin < node.size(); begin += block) {
        const std::size_t end = std::min(begin + block, node.size());
        for (int level = 0; level < levels; ++level) {
            for (std::size_t q = begin; q < end; ++q)
                node[q] = child_towards(node[q], queries[q * stride]);
        }
    }
    return node;
}

std::vector<int> KdTree::query_order(std::span<const Point> queries) const {
    const int levels = std::min(depth_, static_cast<int>(std::bit_width(queries.size())));
    return Groups::by_key(descend(queries, 1, levels), Index{2} << levels).items;
}

/// Each SIMD lane holds one query. The search climbs from the first query's leaf to the root, and
/// visits every box that might hold a nearer point for any lane.
template <int K>
void KdTree::search(std::span<const Point> queries, int k, std::span<int> neighbours) const {
    const std::vector<int> start_leaves = descend(queries, lanes, depth_);
    for (Index first = 0; first < std::ssize(queries); first += lanes) {
        const Index used = std::min<Index>(lanes, std::ssize(queries) - first);
        std::array<double, lanes> xs{};
        std::array<double, lanes> ys{};
        for (Index lane = 0; lane < lanes; ++lane) {
            xs[lane] = queries[first + std::min(lane, used - 1)].x;
            ys[lane] = queries[first + std::min(lane, used - 1)].y;
        }
        const Packet x = simd::ploadu<Packet>(xs.data());
        const Packet y = simd::ploadu<Packet>(ys.data());
        Packet best[K];  // NOLINT(modernize-avoid-c-arrays): std::array drops vector attributes
        for (Packet& key : best) key = broadcast(infinity);

        std::array<int, 64> stack;  // NOLINT(cppcoreguidelines-pro-type-member-init)
        int top = 0;
        const int start_leaf = start_leaves[first / lanes];
        for (int up = depth_ - 1; up >= 0; --up) stack[top++] = (start_leaf >> up) ^ 1;
        stack[top++] = start_leaf;
        while (top > 0) {
            const int node = stack[--top];
            const Box& box = boxes_[node];
            const Packet bound =
                distance_key(gap(x, box.low.x, box.high.x), gap(y, box.low.y, box.high.y));
            if (!any(simd::pcmp_le(bound, best[K - 1]))) continue;
            if (node < leaves_) {
                const int near = child_towards(node, queries[first]);
                stack[top++] = near ^ 1;
                stack[top++] = near;
                continue;
            }
            for (int i = leaf_start(node), end = leaf_start(node + 1); i < end; ++i) {
                const Packet key = simd::por(
                    distance_key(simd::psub(x, broadcast(points_[i].x)),
                                 simd::psub(y, broadcast(points_[i].y))),
                    broadcast(std::bit_cast<double>(static_cast<std::uint64_t>(order_[i]))));
                HEDONICA_UNROLL(12)
                for (int j = K - 1; j > 0; --j)
                    best[j] = simd::pmax(best[j - 1], simd::pmin(best[j], key));
                best[0] = simd::pmin(best[0], key);
            }
        }
        std::array<std::array<double, lanes>, K> keys{};
        HEDONICA_UNROLL(12)
        for (int j = 0; j < K; ++j) simd::pstoreu(keys[j].data(), best[j]);
        for (Index lane = 0; lane < used; ++lane) {
            for (int j = 0; j < k; ++j) {
                neighbours[(first + lane) * k + j] =
                    static_cast<int>(std::bit_cast<std::uint64_t>(keys[j][lane]) & index_bits);
            }
        }
    }
}

void KdTree::nearest(std::span<const Point> queries, int k, std::span<int> neighbours) const {
    if (k <= 2) {
        search<2>(queries, k, neighbours);
    } else if (k <= 6) {
        search<6>(queries, k, neighbours);
    } else if (k <= 8) {
        search<8>(queries, k, neighbours);
    } else {
        search<max_neighbours>(queries, k, neighbours);
    }
}

}  // namespace hedonica
