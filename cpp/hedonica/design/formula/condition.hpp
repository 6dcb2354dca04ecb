#pragma once

#include "hedonica/design/roles.hpp"

namespace hedonica {

/// The condition of --where. As in SQL, a test of a blank cell is neither true nor false.
class Condition {
public:
    explicit Condition(std::string text);

    [[nodiscard]] const std::string& text() const { return text_; }
    [[nodiscard]] const std::vector<std::string>& columns() const { return columns_; }

    /// Which rows meet it. That none does is an error.
    [[nodiscard]] std::vector<bool> select(const Table& table, const Roles& roles) const;

    /// For one batch of a stream: by row 1 if it is met, 0 if not, and a half if that is unknown.
    /// No cell is an error, as one that cannot be read counts as blank.
    [[nodiscard]] std::vector<double> truth(const Table& batch, const Roles& roles) const;

private:
    std::string text_;
    syntax::Node root_;
    std::vector<std::string> columns_;
};

}  // namespace hedonica
