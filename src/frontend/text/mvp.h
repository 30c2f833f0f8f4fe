// The names that instructions had before 2019.
#ifndef INGOT_FRONTEND_TEXT_MVP_H
#define INGOT_FRONTEND_TEXT_MVP_H

#include "support/bytes.h"

enum { MVP_NAME_SIZE = 64 };

// What the rules of renaming make of `old`, which need not be an instruction's name.
// The result may point into `space`.
Bytes mvp_current_name(Bytes old, char space[MVP_NAME_SIZE]);

#endif
