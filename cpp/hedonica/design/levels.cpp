#include "hedonica/design/levels.hpp"

#include <algorithm>

#include "hedonica/base/error.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/unicode.hpp"

namespace hedonica {

namespace {

/// A level's place in the alphabet must not depend on the kind of space that most cells have.
std::string sorting_text(std::string_view label) {
    constexpr std::string_view no_break_space = "\u00A0";
    std::string text;
    while (!label.empty()) {
        const bool is_space = label.starts_with(no_break_space);
        text += is_space ? ' ' : label[0];
        label.remove_prefix(is_space ? no_break_space.size() : 1);
    }
    return text;
}

}  // namespace

LabelSet merge_spellings(std::string_view label, const Labels& spellings, std::vector<int>& codes,
                         std::vector<std::string>& warnings) {
    std::vector<Index> uses(spellings.size());
    for (const int code : codes) {
        if (code >= 0) ++uses[code];
    }
    std::vector<int> used = sequence(spellings.size());
    std::erase_if(used, [&](int s) { return uses[s] == 0; });
    std::ranges::sort(used, {}, [&](int s) { return std::pair(-uses[s], spellings[s]); });

    LabelSet distinct;
    std::vector<int> merged(spellings.size());
    std::string example;
    for (const int s : used) {
        const int similar = distinct.find(spellings[s]).index;
        const bool same = similar >= 0 && is_same_label(distinct.labels()[similar], spellings[s]);
        // Spellings that differ only in spaces or encoding are merged without a warning.
        if (same && normal_form(spellings[s]) != normal_form(distinct.labels()[similar]))
            example = concat("'", spellings[s], "' as '", distinct.labels()[similar], "'");
        merged[s] = same ? similar : distinct.add(spellings[s]);
    }
    if (!example.empty())
        warnings.push_back(concat("Letter case is ignored in ", label, ": read ", example, "."));
    for (int& code : codes) code = code < 0 ? code : merged[code];
    return distinct;
}

void learn_levels(Factor& factor, const Labels& spellings, std::vector<int>& codes,
                  const Groups& parcels, std::vector<std::string>& warnings) {
    const LabelSet distinct = merge_spellings(factor.label, spellings, codes, warnings);
    const Labels& labels = distinct.labels();
    std::vector<double> numbers(labels.size());
    std::vector<std::string> texts(labels.size());
    for (int l = 0; l < labels.size(); ++l) {
        const double number = parse_number(labels[l]).value_or(infinity);
        numbers[l] = std::isnan(number) ? infinity : number;
        texts[l] = sorting_text(labels[l]);
    }
    std::vector<int> order = sequence(labels.size());
    std::ranges::sort(order, {}, [&](int l) {
        return std::tuple(labels[l] == blank_label, numbers[l], std::string_view(texts[l]));
    });
    for (const int l : order) factor.levels.append(labels[l]);
    const std::vector<int> level_of = positions(order);
    for (int& code : codes) code = code < 0 ? factor.average() : level_of[code];

    factor.shares.assign(labels.size(), 0);
    factor.parcels.assign(labels.size(), 0);
    std::vector<int> last_parcel(labels.size(), -1);
    for (int p = 0; p < parcels.size(); ++p) {
        for (const int sale : parcels[p]) {
            const int level = codes[sale];
            if (level == factor.average()) continue;
            ++factor.shares[level];
            if (std::exchange(last_parcel[level], p) != p) ++factor.parcels[level];
        }
    }
    const double total = std::reduce(factor.shares.begin(), factor.shares.end());
    for (double& share : factor.shares) share /= total;
}

}  // namespace hedonica
