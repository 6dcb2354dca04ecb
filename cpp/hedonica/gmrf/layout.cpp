#include "hedonica/gmrf/layout.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/design_rows.hpp"

namespace hedonica::gmrf {

Layout::Layout(const Sales& sales, std::vector<Term> unordered) : Layout(std::move(unordered)) {
    offsets = sales.recipe.offsets();
    unknown_of.assign(offsets.back(), -1);
    for (std::size_t t = 0; t < terms.size(); ++t) {
        const Term& term = terms[t];
        for (int j = 0; j < term.size() && term.block != Term::field; ++j)
            unknown_of[offsets[term.block] + term.columns[j]] = first[t] + j;
    }
}

Layout::Layout(std::vector<Term> unordered) : terms(std::move(unordered)), first{0} {
    std::ranges::stable_sort(terms, {},
                             [](const Term& term) { return std::pair(!term.sparse, term.block); });
    for (const Term& term : terms) {
        if (term.block == Term::field) has_field = true;
        first.push_back(first.back() + term.size());
        if (term.sparse) head = first.back();
    }
    if (size() - head > max_dense_columns) {
        fail(Fault::formula, "The formula makes ", size() - head, " columns, and the limit is ",
             max_dense_columns,
             ". Use re() for categories with many levels, or a longer --period.");
    }
}

SparseRows Layout::design(const Sales& sales, Workers& workers) const {
    const Index length = (sales.size() / DesignRows::capacity / 8 + 8) * DesignRows::capacity;
    std::vector<SparseRows> pieces((sales.size() + length - 1) / length);
    workers.ranges(sales.size(), length, [&](Index start, Index end) {
        SparseRows& piece = pieces[start / length];
        DesignRows rows(sales.recipe);
        piece.pattern.items.reserve((end - start) * (rows.slots() + 1));
        piece.values.reserve(piece.pattern.items.capacity());
        Entries entries;
        for (Index begin = start; begin < end; begin += DesignRows::capacity) {
            workers.checkpoint();
            const Index count = std::min(DesignRows::capacity, end - begin);
            rows.fill(sales.frame, begin, count);
            for (Index i = 0; i < count; ++i) {
                entries.clear();
                if (has_field) entries.emplace_back(sales.sites.of_point[begin + i], 1);
                for (int slot = 0; slot < rows.slots(); ++slot) {
                    const int unknown = unknown_of[rows.columns(slot)[i]];
                    const double value = rows.values(slot)[i];
                    if (unknown >= 0 && value != 0) entries.emplace_back(unknown, value);
                }
                piece.append(entries);
            }
        }
    });
    return stacked(size(), pieces, workers);
}

std::vector<Point> Layout::places(const Sales& sales, const SparseRows& design) const {
    if (!has_field) return {};
    std::vector<Point> all = terms[0].places.empty() ? sales.sites.places : terms[0].places;
    all.resize(head);
    // A group takes the place of one of its sales.
    for (int r = 0; r < design.rows() && head > first[1]; ++r) {
        const auto row = design.pattern[r];
        for (Index e = 1; e < std::ssize(row) && row[e] < head; ++e) all[row[e]] = all[row[0]];
    }
    return all;
}

}  // namespace hedonica::gmrf
