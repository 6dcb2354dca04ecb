#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/design/status.hpp"
#include "hedonica/table/column.hpp"
#include "hedonica/valuation/run_summary.hpp"

namespace hedonica {

struct ScoreOptions;
struct Scores;

/// What a host needs to value parcels, from one model or from one for each market. It serves any
/// number of threads, and a row's result does not depend on the other rows.
class Valuer {
public:
    Valuer() = default;
    virtual ~Valuer() = default;
    Valuer(const Valuer&) = delete;
    Valuer& operator=(const Valuer&) = delete;

    /// A table to score has this recipe's columns, in order.
    [[nodiscard]] virtual const Recipe& recipe() const = 0;

    /// The columns that a table of parcels must have.
    [[nodiscard]] virtual std::vector<std::string> required_columns() const = 0;

    /// The names of the columns that come with the value and its interval.
    [[nodiscard]] virtual std::vector<std::string> extras(const ScoreOptions& options) const = 0;

    /// Values one batch. Its summary has the count "rows", and whatever the warnings need.
    virtual RunSummary score(const Table& given, const ScoreOptions& options, const Scores& out,
                             Workers& workers) const = 0;

    /// The text of a status that `score` gave.
    [[nodiscard]] virtual std::string status_text(Status status) const {
        return describe(status, recipe());
    }

    /// The warnings of a run, from the merged summaries of its batches. The model's findings come
    /// first.
    [[nodiscard]] virtual std::vector<RunWarning> warnings(const RunSummary& summary) const = 0;
};

}  // namespace hedonica
