#include "hedonica/gmrf/directions.hpp"

#include <ranges>
#include <set>

#include "hedonica/base/curve.hpp"
#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/posterior.hpp"
#include "hedonica/linalg/active_set.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// A slope as a linear function of the unknowns. It is multiplied by the variable's range, and
/// signed so that the required direction is positive.
struct Slope {
    double constant = 0;
    Entries unknowns;

    [[nodiscard]] double at(const Vector& z) const {
        double sum = constant;
        for (const auto& [unknown, weight] : unknowns) sum += weight * z[unknown];
        return sum;
    }
};

/// The slopes that one block can have on one interval between a variable's knots.
using BlockSlopes = std::vector<Slope>;
/// The slopes on one interval, for every block that uses the variable.
using IntervalSlopes = std::vector<BlockSlopes>;

/// The least and greatest product of a block's other numeric parts, over the ranges that scoring
/// clamps them to.
std::array<double, 2> multiplier_range(const Recipe& recipe, const Block& block,
                                       const Part& constrained) {
    std::array<double, 2> ends{1, 1};
    for (const Part& part : block.parts) {
        if (part.kind != Part::Kind::number || &part == &constrained) continue;
        const Variable& other = recipe.variables[part.index];
        const double low = (other.low - other.margin() - part.centre) * part.scale;
        const double high = (other.high + other.margin() - part.centre) * part.scale;
        const auto [least, most] =
            std::minmax({ends[0] * low, ends[0] * high, ends[1] * low, ends[1] * high});
        ends = {least, most};
    }
    return ends;
}

/// The slopes that block `b` can have in its part `p` at x. Empty if it is flat there.
BlockSlopes block_slopes(const Recipe& recipe, const Layout& layout, int b, std::size_t p,
                         double x) {
    const Block& block = recipe.blocks[b];
    const Part& part = block.parts[p];
    const Variable& variable = recipe.variables[part.index];
    const double span = recipe.direction_of(part.index) * (variable.high - variable.low);
    if (block.kind == Block::Kind::offset) return {{span, {}}};
    const bool curved = part.has_knots();
    if (curved && !(x > part.knots.front() && x < part.knots.back())) return {};
    const int knot = curved ? between_knots(part.knots, x).first : 0;
    const double scale = curved ? 1 / (part.knots[knot + 1] - part.knots[knot]) : part.scale;
    int stride = 1;
    for (const Part& later : std::span(block.parts).subspan(p + 1)) stride *= recipe.extent(later);

    BlockSlopes slopes(block.is_on_map() ? 1 : 0);  // a local term is zero without coordinates
    const auto [least, most] = multiplier_range(recipe, block, part);
    for (int column = 0; column < recipe.width(block); ++column) {
        if (column / stride % recipe.extent(part) != knot) continue;
        for (const double multiplier : {least, most}) {
            Slope& slope = slopes.emplace_back();
            const auto add = [&](int at, double sign) {
                if (const int unknown = layout.unknown_of[layout.offsets[b] + at]; unknown >= 0)
                    slope.unknowns.emplace_back(unknown, sign * span * scale * multiplier);
            };
            add(column, curved ? -1 : 1);
            if (curved) add(column + stride, 1);
            if (least == most) break;
        }
    }
    return slopes;
}

/// Adds an interval between each pair of a variable's knots, and one beyond them.
void add_intervals(const Recipe& recipe, const Layout& layout, int variable,
                   std::vector<IntervalSlopes>& intervals) {
    std::vector<std::pair<int, std::size_t>> uses;
    std::set<double> knots;
    for (int b = 0; b < std::ssize(recipe.blocks); ++b) {
        for (std::size_t p = 0; p < recipe.blocks[b].parts.size(); ++p) {
            const Part& part = recipe.blocks[b].parts[p];
            if (part.is_factor() || part.kind > Part::Kind::spline || part.index != variable)
                continue;
            uses.emplace_back(b, p);
            knots.insert(part.knots.begin(), part.knots.end());
        }
    }
    knots.insert(infinity);
    for (double before = -infinity; const double knot : knots) {
        const double x = std::isinf(knot) ? knot : (std::exchange(before, knot) + knot) / 2;
        IntervalSlopes& interval = intervals.emplace_back();
        for (const auto& [b, p] : uses) {
            if (BlockSlopes slopes = block_slopes(recipe, layout, b, p, x); !slopes.empty())
                interval.push_back(std::move(slopes));
        }
    }
}

/// The smallest slope that any parcel can have, among the slopes that depend on the unknowns.
std::optional<Slope> smallest_slope(const std::vector<IntervalSlopes>& intervals, const Vector& z) {
    std::optional<Slope> worst;
    for (const IntervalSlopes& interval : intervals) {
        Slope sum;
        for (const BlockSlopes& slopes : interval) {
            const Slope& least = *std::ranges::min_element(
                slopes, {}, [&](const Slope& slope) { return slope.at(z); });
            sum.constant += least.constant;
            sum.unknowns.insert(sum.unknowns.end(), least.unknowns.begin(), least.unknowns.end());
        }
        if (sum.unknowns.empty() && sum.constant < 0) {
            fail(Fault::option,
                 "An offset() moves the value against --increasing or --decreasing. Remove one of "
                 "them.");
        }
        if (!sum.unknowns.empty() && (!worst || sum.at(z) < worst->at(z))) worst = std::move(sum);
    }
    return worst;
}

std::vector<int> unknowns_in(const std::vector<IntervalSlopes>& intervals) {
    std::set<int> unknowns;
    for (const BlockSlopes& slopes : std::views::join(intervals)) {
        for (const Slope& slope : slopes) {
            for (const auto& entry : slope.unknowns) unknowns.insert(entry.first);
        }
    }
    return {unknowns.begin(), unknowns.end()};
}

}  // namespace

void impose_directions(const Recipe& recipe, const Layout& layout, Engine& engine,
                       Workers& workers) {
    constexpr int max_constraints = 20'000;
    std::vector<IntervalSlopes> intervals;
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        if (recipe.direction_of(v) != 0) add_intervals(recipe, layout, v, intervals);
    }
    // Slopes must be slightly above zero, so that rounding cannot make them negative.
    const double margin = 1e-6 * std::sqrt(engine.noise_estimate());
    Vector z = engine.mean();
    std::optional<Slope> worst = smallest_slope(intervals, z);
    if (!worst || worst->at(z) >= 0) return;

    const std::vector<int> unknowns = unknowns_in(intervals);
    std::vector<int> in_tail = unknowns;
    for (int& unknown : in_tail) unknown -= layout.head;
    Matrix covariance =
        submatrix(posterior_at(engine, layout, 1, workers).tail_covariance, in_tail);
    covariance.diagonal() *= 1 + 1e-10;  // it may be singular to rounding
    ActiveSet program(cholesky(std::move(covariance)));
    std::vector<Entries> normals;
    for (; worst && worst->at(z) < margin / 2; worst = smallest_slope(intervals, z)) {
        workers.checkpoint();
        if (program.constraints() == max_constraints) {
            fail(Fault::numerical,
                 "The directions of --increasing and --decreasing did not settle. Remove te() and "
                 "local() terms of those columns.");
        }
        Vector normal = Vector::Zero(std::ssize(unknowns));
        for (const auto& [unknown, weight] : worst->unknowns)
            normal[std::ranges::lower_bound(unknowns, unknown) - unknowns.begin()] += weight;
        program.add(normal, margin - worst->at(engine.mean()));
        normals.push_back(std::move(worst->unknowns));
        const Vector& shift = program.solve(Vector::Zero(normal.size()));
        for (Index i = 0; i < shift.size(); ++i)
            z[unknowns[i]] = engine.mean()[unknowns[i]] + shift[i];
    }
    // All unknowns move by H⁻¹ times the constraints' normals, weighted by the Lagrange
    // multipliers.
    const Vector multipliers = program.multipliers();
    Vector combined_normal = Vector::Zero(z.size());
    for (Index c = 0; c < multipliers.size(); ++c) {
        for (const auto& [unknown, weight] : normals[c])
            combined_normal[unknown] += multipliers[c] * weight;
    }
    Vector mean = engine.mean() + Vector(engine.factor().solve(combined_normal, workers));
    for (const int unknown : unknowns) mean[unknown] = z[unknown];
    engine.replace_mean(std::move(mean));
}

}  // namespace hedonica::gmrf
