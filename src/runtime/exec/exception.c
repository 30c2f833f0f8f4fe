#include "runtime/exec/exception.h"

#include "runtime/exec/activation.h"
#include "runtime/exec/call_frames.h"
#include "runtime/exec/unwind.h"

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
void throw_from_frame(Ref exception, const MachineFrame *frame) {
    ensure_headroom();
    Activation *activation = current_activation();
    activation->store->state.exception = exception;
    if (!unwind_to_landing_pad(activation->store, frame))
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
