// The names that instructions had before 2019.
#ifndef INGOT_FRONTEND_TEXT_MVP_H
#define INGOT_FRONTEND_TEXT_MVP_H

#include "support/bytes.h"

enum { MVP_NAME_SIZE = 64 };

// Applies the renaming rules to `old`, so get_local gives local.get. The result may name no
// instruction at all, and may point into `space`.
Bytes mvp_current_name(Bytes old, char space[MVP_NAME_SIZE]);

#endif
