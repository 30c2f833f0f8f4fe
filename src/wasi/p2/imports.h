// WASI 0.2 as the imports of a component, in every version 0.2.x.
#ifndef INGOT_WASI_P2_IMPORTS_H
#define INGOT_WASI_P2_IMPORTS_H

#include "component/instance.h"
#include "wasi/host/wasi.h"

// For the instances of one store, which owns what this makes. `wasi` must outlive their calls.
bool wasi_component_imports(Wasi *wasi, Store *store, ComponentImports *imports, Error *error);

// Whether the name is that of the interface, such as "cli/run", in some version 0.2.x.
bool is_wasi_interface(Bytes name, const char *interface);

#endif
