#include "hedonica/design/formula/condition.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/compiler.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/scan.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

using syntax::Node;

/// By row: 1 for true, 0 for false and a half for unknown, so that `and` is a minimum.
using Truth = std::vector<double>;

/// Runs some work, and says of any fault in the text that it is in --where.
void naming_the_option(FunctionRef<void()> work) {
    try {
        work();
    } catch (const Error& error) {
        if (error.fault() != Fault::formula) throw;
        fail(Fault::formula, "--where: ", error.what(),
             R"( Write it like "kind == 'house' and sale_date >= '2015-01'".)");
    }
}

void collect_columns(const Node& node, std::vector<std::string>& names) {
    if (node.kind == Node::Kind::column) add_names(names, {node.name});
    for (const Node& operand : node.operands) collect_columns(operand, names);
}

/// The first day after the day, month, quarter or year that some text names.
Day end_of_period(const std::string& text, Day first) {
    std::vector<std::size_t> lengths;  // of its numbers, and of its words such as a month's name
    const auto is_letter = [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; };
    for (std::size_t at = 0, end = 1; at < text.size(); at = end++) {
        while (end < text.size() && is_digit(text[end]) == is_digit(text[at]) &&
               is_letter(text[end]) == is_letter(text[at]))
            ++end;
        if (is_digit(text[at]) || (is_letter(text[at]) && end - at >= 3))
            lengths.push_back(end - at);
    }
    const bool in_one =
        !lengths.empty() && is_digit(text[0]) && (lengths[0] == 5 || lengths[0] == 8);
    if (lengths.size() > 2 || in_one) return {first.count + 1};
    const int months = text.find_first_of("qQ") != std::string::npos ? 3
                       : text.size() == 4                            ? 12
                                                                     : 1;
    return first_day_of(month_of(first) + months);
}

class ConditionTest {
public:
    ConditionTest(const std::string& text, const Table& table, const Roles& roles, bool lenient)
        : text_(text), table_(table), roles_(roles), lenient_(lenient) {}

    [[nodiscard]] Truth truth(const Node& node) const {
        if (node.is(Node::Kind::prefix, "not") || node.is(Node::Kind::prefix, "~")) {
            Truth opposite = truth(node.operands[0]);
            for (double& value : opposite) value = 1 - value;
            return opposite;
        }
        const bool any = node.is(Node::Kind::logical, "or") || node.is(Node::Kind::infix, "|");
        const bool all = node.is(Node::Kind::logical, "and") || node.is(Node::Kind::infix, "&");
        const bool chain = node.kind == Node::Kind::comparison;
        if (!any && !all && !chain) return computed(node);
        Truth joint(table_.rows, any ? 0 : 1);
        for (std::size_t k = chain ? 1 : 0; k < node.operands.size(); ++k) {
            const Truth part =
                chain ? compared(node.operands[k - 1], node.comparisons[k - 1], node.operands[k])
                      : truth(node.operands[k]);
            for (Index i = 0; i < table_.rows; ++i)
                joint[i] = any ? std::max(joint[i], part[i]) : std::min(joint[i], part[i]);
        }
        return joint;
    }

private:
    [[nodiscard]] Truth computed(const Node& node) const {
        Truth values =
            RecipeCompiler::compute({text_, steps_of(node, text_)}, roles_, table_, lenient_);
        for (double& value : values) value = std::isnan(value) ? 0.5 : value != 0 ? 1 : 0;
        return values;
    }

    [[nodiscard]] Truth compared(const Node& left, const std::string& sign,
                                 const Node& right) const {
        if (is_date_test(left, sign, right)) return against_date(left, sign, right, 1);
        if (is_date_test(right, sign, left)) return against_date(right, sign, left, -1);
        return computed({Node::Kind::comparison, {}, 0, false, {left, right}, {sign}});
    }

    [[nodiscard]] bool is_date_test(const Node& column, const std::string& sign,
                                    const Node& date) const {
        // Text such as '2018-06' shows that a column of numbers such as 201812 is meant as dates.
        if (column.kind == Node::Kind::column && date.kind == Node::Kind::text &&
            (sign[0] == '<' || sign[0] == '>' ||
             (column.name == roles_.date_name() && date.name.find('-') != std::string::npos)) &&
            parse_lone_date(trim_spaces(date.name)) && (lenient_ || holds_only_dates(column.name)))
            return true;
        return column.kind == Node::Kind::column &&
               (date.kind == Node::Kind::text || date.kind == Node::Kind::number) &&
               count_cells(named_column(table_, column.name), table_.rows).are_dates();
    }

    [[nodiscard]] bool holds_only_dates(const std::string& name) const {
        std::vector<double> days(table_.rows);
        return read_days(named_column(table_, name), 0, days).empty();
    }

    /// A date is before, in or after the period that `date` names. `side` is -1 if the column is
    /// on the right.
    [[nodiscard]] Truth against_date(const Node& column, const std::string& sign, const Node& date,
                                     int side) const {
        const std::string text(trim_spaces(date.name));
        const std::optional<Day> first = parse_lone_date(text);
        if (!first) {
            fail(Fault::formula, in_quotes(text),
                 " is not a date such as '2016-02-04', '2016-02' or 2016.");
        }
        if (sign.ends_with("in"))
            fail(Fault::formula, "In ", text_, ", compare dates with <, <=, ==, !=, >= or >.");
        const std::array<bool, 3> holds{
            sign[0] == '<' || sign == "!=", sign.ends_with('=') && sign != "!=",
            sign[0] == '>' || sign == "!="};
        const auto begin = static_cast<double>(first->count);
        const auto end = static_cast<double>(end_of_period(text, *first).count);
        Truth values(table_.rows);
        read_days(named_column(table_, column.name), 0, values);
        for (double& day : values) {
            const int order = day < begin ? -1 : day >= end ? 1 : 0;
            day = std::isnan(day) ? 0.5 : holds[1 + side * order] ? 1 : 0;
        }
        return values;
    }

    const std::string& text_;
    const Table& table_;
    const Roles& roles_;
    bool lenient_;
};

}  // namespace

Condition::Condition(std::string text) : text_(std::move(text)) {
    naming_the_option([&] {
        syntax::Tokens tokens(text_, "the condition", std::string(syntax::naming_advice));
        root_ = syntax::parse_expression(tokens);
        if (tokens.peek().kind != syntax::Token::Kind::end) tokens.refuse_next();
        collect_columns(root_, columns_);
        if (columns_.empty()) fail(Fault::formula, text_, " names no column.");
    });
}

std::vector<double> Condition::truth(const Table& batch, const Roles& roles) const {
    Truth truth;
    naming_the_option([&] { truth = ConditionTest(text_, batch, roles, true).truth(root_); });
    return truth;
}

std::vector<bool> Condition::select(const Table& table, const Roles& roles) const {
    std::vector<bool> selected(table.rows);
    naming_the_option([&] {
        const Truth truth = ConditionTest(text_, table, roles, false).truth(root_);
        for (Index i = 0; i < table.rows; ++i) selected[i] = truth[i] == 1;
    });
    if (std::ranges::count(selected, true) == 0) {
        fail(Fault::data, "No row of the table meets --where ", in_quotes(text_),
             ". Check its spelling.");
    }
    return selected;
}

}  // namespace hedonica
