// Frees the instances that the host has deleted, once nothing can refer to them.
//
// A reference to an instance's function or tag can be anywhere in the store, and nothing traces
// those. So an instance is freed only if no such reference can ever have left it:
//   - It imports no table, no tag, and nothing that passes references to other guest code.
//   - None of its exports was imported, passed as a reference, or lent for the life of the store.
//   - No function, object or exception has passed between the host and the store during its life.
// Then only the handles of the instance and of its exports refer to it.
#ifndef INGOT_CAPI_COLLECTION_H
#define INGOT_CAPI_COLLECTION_H

#include "capi/store.h"

// For an instance that wasm_instance_new has just made from these imports. `crossings` is the
// store's count from before that.
void allow_collection(Handle *instance, const wasm_extern_vec_t *imports, uint64_t crossings);
// Frees those that were deleted while an export was still held, if that has ended.
void collect_instances(wasm_store_t *store);

#endif
