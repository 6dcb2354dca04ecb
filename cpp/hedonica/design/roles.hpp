#pragma once

#include "hedonica/base/keywords.hpp"
#include "hedonica/design/formula/operand.hpp"
#include "hedonica/design/recipe.hpp"

namespace hedonica {

/// The columns that identify, date, locate and weigh a sale, and whether the sales are screened.
/// Every method takes these options. A name is empty where no column has the role.
struct Roles {
    /// An id or a date may be made of several columns.
    std::vector<std::string> parcel;
    std::vector<std::string> date;
    Period period = Period::month;
    Coordinates coordinates = Coordinates::none;
    std::vector<std::string> place;  ///< the columns of x and y, or one that holds both
    std::string weights;
    std::string sale_id;
    std::string share;
    Screening screening = Screening::all;
    bool stops_at_findings = true;

    /// `is_column` tells a column with a comma in its name from a list of several.
    static Roles read(Keywords& keywords, FunctionRef<bool(const std::string&)> is_column);
    /// The keywords that give these roles.
    [[nodiscard]] Json to_json() const;

    /// The name of the id or the date in a recipe: that of its columns, with commas between them.
    [[nodiscard]] std::string parcel_name() const;
    [[nodiscard]] std::string date_name() const;

    [[nodiscard]] std::vector<std::string> columns() const;
    [[nodiscard]] bool is_date(const TermOperand& operand) const {
        return operand.kind == TermOperand::Kind::bare && operand.label == date_name();
    }
};

/// The names in text such as "a, b" or "a + b", without the spaces or backticks around them.
std::vector<std::string> split_names(std::string_view text);

}  // namespace hedonica
