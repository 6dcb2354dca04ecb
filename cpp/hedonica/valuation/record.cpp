#include "hedonica/valuation/record.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica {

namespace {

Json exclusion_record(const Exclusion& exclusion, const Recipe& recipe) {
    constexpr std::size_t most_listed = 20;
    Json rows = Json::array();
    for (std::size_t i = 0; i < std::min(exclusion.rows.size(), most_listed); ++i)
        rows.push(exclusion.rows[i] + 1);
    return Json::object({{"reason", describe(exclusion.status, recipe)},
                         {"count", exclusion.rows.size()},
                         {"rows", rows}});
}

/// Some exclusions, as a warning lists them.
struct ExclusionList {
    Index rows = 0;
    std::vector<std::string> reasons;

    void add(const Exclusion& exclusion, const Recipe& recipe) {
        rows += std::ssize(exclusion.rows);
        reasons.push_back(concat(
            with_commas(std::ssize(exclusion.rows)), " for ", describe(exclusion.status, recipe),
            " (", exclusion.status.reason == Reason::nominal_price ? "an outlier; " : "",
            "first: row ", exclusion.rows[0] + 1, ")"));
    }
};

}  // namespace

ExclusionKind kind_of(const Exclusion& exclusion, const Recipe& recipe) {
    const Status status = exclusion.status;
    if (status.is_merged()) return ExclusionKind::merged;
    if (status.is_doubtful()) return ExclusionKind::doubtful;
    if (status.reason == Reason::unselected) return ExclusionKind::unselected;
    if (status.reason == Reason::nominal_price) return ExclusionKind::nominal;
    const bool blank = status.reason == Reason::missing && recipe.is_characteristic(status.subject);
    return blank ? ExclusionKind::blank : ExclusionKind::unusable;
}

std::vector<int> excluded_rows(const Sales& sales, const std::vector<ExclusionKind>& kinds) {
    std::vector<int> rows;
    for (const Exclusion& exclusion : sales.exclusions) {
        if (std::ranges::count(kinds, kind_of(exclusion, sales.recipe)) > 0)
            rows.insert(rows.end(), exclusion.rows.begin(), exclusion.rows.end());
    }
    std::ranges::sort(rows);
    return rows;
}

std::vector<int> incomplete_rows(const Sales& sales) {
    return take(sales.rows, where(sales.size(), [&](int sale) {
                    return sales.frame.status[sale].reason == Reason::imputed;
                }));
}

std::vector<int> times_sold(const Sales& sales) {
    std::vector<int> times(sales.size());
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const int distinct = sales.distinct_sales(p);
        for (const int sale : sales.parcels[p]) times[sale] = distinct;
    }
    return times;
}

Json rows_record(const Sales& sales) {
    Json excluded = Json::array();
    Json merged = excluded;
    Json blanked = excluded;
    Index duplicates = 0;
    for (int sale = 0; sale < sales.size(); ++sale)
        duplicates += sales.original[sale] != sale ? 1 : 0;
    for (const Exclusion& exclusion : sales.exclusions) {
        (exclusion.status.is_merged() ? merged : excluded)
            .push(exclusion_record(exclusion, sales.recipe));
        if (exclusion.status.reason == Reason::copy) duplicates += std::ssize(exclusion.rows);
    }
    for (const Exclusion& cells : sales.blanked)
        blanked.push(exclusion_record(cells, sales.recipe));
    Json findings = Json::array();
    for (const Finding& finding : sales.recipe.findings) {
        findings.push(Json::object({{"kind", finding.kind},
                                    {"message", finding.message},
                                    {"handled", finding.severity == Finding::Severity::handled}}));
    }
    return Json::object({{"findings", findings},
                         {"rows_read", sales.deed.size()},
                         {"rows_used", sales.size()},
                         {"excluded", excluded},
                         {"merged", merged},
                         {"blanked", blanked},
                         {"duplicates", duplicates}});
}

std::vector<std::string> screening_warnings(const Sales& sales, std::string_view blank_advice) {
    ExclusionList left_out;
    ExclusionList merged;
    Index other_ids = 0;
    bool any_blank = false;
    bool any_doubtful = false;
    for (const Exclusion& exclusion : sales.exclusions) {
        const ExclusionKind kind = kind_of(exclusion, sales.recipe);
        // The user asked for these, so they are in the summary alone.
        if (kind == ExclusionKind::unselected) continue;
        if (exclusion.status.reason == Reason::same_property) {
            other_ids += std::ssize(exclusion.rows);
            continue;
        }
        (kind == ExclusionKind::merged ? merged : left_out).add(exclusion, sales.recipe);
        any_blank = any_blank || kind == ExclusionKind::blank;
        any_doubtful = any_doubtful || kind == ExclusionKind::doubtful;
    }
    std::vector<std::string> messages;
    messages.reserve(sales.recipe.findings.size());
    for (const Finding& finding : sales.recipe.findings) messages.push_back(finding.message);
    if (left_out.rows > 0) {
        std::string& message = messages.emplace_back(
            concat("Left out ", with_commas(left_out.rows), " of ",
                   with_commas(sales.size() + left_out.rows + merged.rows + other_ids),
                   " rows: ", join(left_out.reasons, "; "), "."));
        if (any_blank && !blank_advice.empty()) message += concat(" ", blank_advice);
        if (any_doubtful)
            message +=
                " Review the doubtful ones with `hedonica screen`, or use them with --doubtful "
                "keep.";
    }
    if (merged.rows > 0) {
        messages.push_back(concat("Found ", with_commas(merged.rows), " duplicate row",
                                  merged.rows > 1 ? "s: " : ": ", join(merged.reasons, "; "),
                                  ". Each such sale counts once. If they are separate sales, give "
                                  "--doubtful keep."));
    }
    messages.insert(messages.end(), sales.warnings.begin(), sales.warnings.end());
    return messages;
}

Json dropped_record(const std::vector<Dropped>& dropped) {
    Json list = Json::array();
    for (const auto& [term, reason] : dropped)
        list.push(Json::object({{"term", term}, {"reason", reason}}));
    return list;
}

std::vector<std::string> dropped_warnings(const std::vector<Dropped>& dropped) {
    constexpr std::size_t most_named = 10;
    std::vector<std::string> messages;
    for (const Dropped& first : dropped) {
        if (&*std::ranges::find(dropped, first.reason, &Dropped::reason) != &first) continue;
        std::vector<std::string> terms;
        for (const auto& [term, reason] : dropped) {
            if (reason == first.reason) terms.push_back(term);
        }
        const std::size_t named = std::min(terms.size(), most_named);
        messages.push_back(concat(
            "Dropped as aliased, since ", first.reason, ": ",
            join(std::span(terms).first(named), ", "),
            named < terms.size() ? concat(" and ", terms.size() - named, " more") : "", "."));
    }
    return messages;
}

}  // namespace hedonica
