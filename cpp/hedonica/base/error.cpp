#include "hedonica/base/error.hpp"

#include <sstream>

namespace hedonica {

std::string MessagePart::join(std::initializer_list<MessagePart> pieces) {
    std::ostringstream text;
    for (const MessagePart& piece : pieces) {
        switch (piece.kind_) {
            case Kind::text: text << piece.text_; break;
            case Kind::whole: text << piece.whole_; break;
            case Kind::real: text << piece.real_; break;
        }
    }
    return text.str();
}

void MessagePart::fail(Fault fault, std::initializer_list<MessagePart> pieces) {
    throw Error(fault, join(pieces));
}

std::string counted(std::int64_t count, std::string_view noun) {
    return concat(count, " ", noun, count == 1 ? "" : "s");
}

}  // namespace hedonica
