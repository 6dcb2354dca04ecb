#include "hedonica/regional/search.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/order.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::regional {
namespace {

/// The coefficients that suit a few regions drawn at random, shrunk a little towards `centre`.
Terms draw_class(const Regions& regions, const Square& typical, const Terms& centre,
                 Random& random) {
    Square system = Square::Zero();
    system += std::pow(10, 1 - 3 * random.uniform()) * typical;
    Terms right = Terms::Zero();
    for (int count = 1 + random.below(3); count > 0; --count) {
        const Region& region = regions.each[random.below(regions.size())];
        system += region.within;
        right += Terms(region.cross - Terms(region.within * centre));
    }
    return centre + regions.solve(system, right);
}

/// Half the starts are all new, and half add a class to the best fit with one fewer.
Mixture draw_start(const Regions& regions, const Square& typical, const Mixture& pooled,
                   const Mixture& fewer, bool afresh, Random& random) {
    const Index last = fewer.classes();
    Matrix beta(class_terms, last + 1);
    Vector shares = Vector::Constant(last + 1, 1.0 / (last + 1));
    for (Index s = 0; s < last; ++s)
        set_terms(beta, s,
                  afresh ? draw_class(regions, typical, terms_in(pooled.beta, 0), random)
                         : terms_in(fewer.beta, s));
    set_terms(beta, last, draw_class(regions, typical, terms_in(beta, random.below(last)), random));
    for (Index s = 0; s < last && !afresh; ++s) shares[s] = fewer.shares[s] * (1 - shares[last]);
    return {regions, beta, shares};
}

}  // namespace

std::vector<Mixture> search_classes(const Regions& regions, int most, int starts,
                                    std::uint64_t seed, Workers& workers) {
    Square typical = Square::Zero();
    for (const Region& region : regions.each)
        typical += 1 / static_cast<double>(regions.size()) * region.within;
    std::vector<Mixture> best{{regions, Matrix::Zero(class_terms, 1), Vector::Ones(1)}};
    best[0].iterate(1e-10, 1000, workers);
    for (Index classes = 2; classes <= most; ++classes) {
        workers.begin_stage(concat("Fitting ", classes, " classes"));
        // Starts run in groups, of which only the best are kept, and iterated to a finer tolerance.
        constexpr Index group = 50;
        constexpr std::size_t most_kept = 6;
        std::vector<Mixture> trials;
        const auto keep_best = [&] {
            const std::vector<int> order = ascending_order(to_list(vector_of(
                std::ssize(trials), [&](Index k) { return -trials[k].log_likelihood(); })));
            std::vector<Mixture> ranked;
            for (std::size_t k = 0; k < std::min(order.size(), most_kept); ++k)
                ranked.push_back(trials[order[k]]);
            trials.swap(ranked);
        };
        for (Index from = 0; from < starts; from += group) {
            const Index before = std::ssize(trials);
            for (Index k = from; k < std::min<Index>(from + group, starts); ++k)
                trials.push_back(best[0]);
            workers.each(std::ssize(trials) - before, [&](Index k) {
                Random random(seed, (classes << 32) + from + k);
                trials[before + k] =
                    draw_start(regions, typical, best[0], best.back(), k % 2 == 1, random);
                trials[before + k].iterate(1e-3, 80, workers);
            });
            keep_best();
        }
        workers.each(std::ssize(trials), [&](Index k) { trials[k].iterate(1e-5, 300, workers); });
        keep_best();
        trials[0].iterate(1e-10, 3000, workers);
        trials[0].sort_classes();
        best.push_back(trials[0]);
    }
    return best;
}

Heterogeneous fit_each_region(const Regions& regions, Workers& workers) {
    Heterogeneous result{Matrix::Constant(class_terms, regions.size(), not_a_number)};
    for (Index i = 0; i < regions.size(); ++i) {
        const Region& region = regions.each[i];
        const Basis basis = find_basis(region.within, workers);
        const Terms beta = Square(basis.inverse.data()) * region.cross;
        const double squares = region.least_squares(beta);
        for (const int k : basis.columns) result.beta(k, i) = beta[k];
        result.slopes += std::ssize(basis.columns);
        result.log_likelihood += normal_log_likelihood(
            region.count, squares, std::max(squares / region.count, regions.variance_floor));
    }
    return result;
}

}  // namespace hedonica::regional
