// A precompiled module for several processors is a precompiled module for each, one after another.
#ifndef INGOT_CODE_VERSIONS_H
#define INGOT_CODE_VERSIONS_H

#include "support/bytes.h"

// The version that suits this processor best. A file that is anything else is given back whole, so
// that image_split says what is wrong with it.
Bytes choose_precompiled_version(Bytes file);

#endif
