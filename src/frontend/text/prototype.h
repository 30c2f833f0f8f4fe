// The expression language of the 2015 prototype, lowered to an ordinary module.
#ifndef INGOT_FRONTEND_TEXT_PROTOTYPE_H
#define INGOT_FRONTEND_TEXT_PROTOTYPE_H

#include "frontend/text/encode.h"

// Exports are named "0", "1" and so on. In a script, `invoke` commands may follow the module in
// `text`. Those whose arguments are more than constants become the exports "invoke 0", "invoke 1"
// and so on. The caller frees `out`. An error's offset is in `text`.
bool prototype_lower_module(Bytes text, TextOptions options, Output *out, Error *error);

#define PROTOTYPE_CONSTANT_PREFIX "const."
#define PROTOTYPE_INVOKE_PREFIX "invoke "

#endif
