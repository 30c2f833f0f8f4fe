#include "runtime/exec/exception.h"

#include "runtime/exec/activation.h"
#include "runtime/machine/quick_unwind.h"

enum { ENCODING_ULEB128 = 0x01, ENCODING_OMITTED = 0xff };

uint32_t read_table_number(const uint8_t **at) {
    uint32_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint8_t byte = *(*at)++;
        value |= shift < 32 ? (uint32_t)(byte & 0x7f) << shift : 0;
        if (!(byte & 0x80))
            return value;
    }
}

uint32_t read_table_field(const uint8_t **at, size_t size) {
    uint32_t value = 0;
    memcpy(&value, *at, size);
    *at += size;
    return value;
}

static uintptr_t read_field(const uint8_t **at, uint8_t encoding) {
    if (encoding == ENCODING_ULEB128)
        return read_table_number(at);
    return read_table_field(at, sizeof(uint32_t));
}

uintptr_t landing_pad_for(const uint8_t *table, uintptr_t call) {
    const uint8_t *at = table + 1; // LLVM always omits the landing pads' base
    if (*at++ != ENCODING_OMITTED)
        read_field(&at, ENCODING_ULEB128); // the offset of the type table
    uint8_t encoding = *at++;
    uintptr_t size = read_field(&at, ENCODING_ULEB128);
    for (const uint8_t *end = at + size; at < end;) {
        uintptr_t start = read_field(&at, encoding);
        uintptr_t length = read_field(&at, encoding);
        uintptr_t landing_pad = read_field(&at, encoding);
        read_field(&at, ENCODING_ULEB128); // the action
        if (call - start < length)
            return landing_pad;
    }
    return 0;
}

_Unwind_Reason_Code ingot_rt_personality(int version, _Unwind_Action actions,
                                         _Unwind_Exception_Class class,
                                         struct _Unwind_Exception *exception,
                                         struct _Unwind_Context *context) {
    (void)version, (void)class;
    const uint8_t *table = _Unwind_GetLanguageSpecificData(context);
    if (!table || !(actions & _UA_FORCE_UNWIND) || exception != &guest_thread.unwinding)
        return _URC_CONTINUE_UNWIND;
    uintptr_t function = _Unwind_GetRegionStart(context);
    uintptr_t landing_pad = landing_pad_for(table, _Unwind_GetIP(context) - 1 - function);
    if (!landing_pad)
        return _URC_CONTINUE_UNWIND;
    _Unwind_SetIP(context, function + landing_pad);
    return _URC_INSTALL_CONTEXT;
}

static _Unwind_Reason_Code never_stop(int version, _Unwind_Action actions,
                                      _Unwind_Exception_Class class,
                                      struct _Unwind_Exception *exception,
                                      struct _Unwind_Context *context, void *data) {
    (void)version, (void)actions, (void)class, (void)exception, (void)context, (void)data;
    return _URC_NO_REASON;
}

// Forced unwinding walks the stack once, where _Unwind_RaiseException would walk it twice. It
// returns, with the stack as it was, if it reaches the activation.
void ingot_rt_throw(Ref exception) {
    ensure_headroom();
    Activation *activation = current_activation();
    activation->store->state.exception = exception;
    quick_unwind(activation->store);
    _Unwind_ForcedUnwind(&guest_thread.unwinding, never_stop, NULL);
    fail_exception(activation->store, exception, activation->error);
    activation_fail();
}

Ref store_exception(const Store *store) {
    return store->state.exception;
}

bool fail_exception(Store *store, Ref exception, Error *error) {
    store->state.exception = exception;
    return fail(error, ERROR_EXCEPTION, "uncaught exception");
}
