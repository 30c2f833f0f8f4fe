// ingot repl: script commands, typed one at a time.
#include "script/repl.h"
#include "cli/report.h"
#include "cli/scripting.h"

static int run_repl(CommandLine *line) {
    Scripting scripting = scripting_defaults();
    VECTOR(const char *) paths = {0};
    bool ok = true;
    const char *value = NULL;
    for (int id = 0; (id = next_argument(line, &value)) != ARGUMENT_END;)
        if (!scripting_option(&scripting, line, id, value))
            ok &= VECTOR_PUSH(&paths, value);
    if (!ok)
        report("out of memory");
    ok = ok && scripting_open(&scripting, line, false);
    for (size_t i = 0; ok && i < paths.count; i++)
        session_input(scripting.session, paths.items[i]);
    if (ok)
        repl_run(scripting.session);
    scripting_close(&scripting);
    VECTOR_FREE(&paths);
    return ok ? STATUS_OK : STATUS_FAILED;
}

const Command repl_command = {
    .name = "repl",
    .usage = "[options] [FILE...]",
    .summary = "Define modules and call their exports at a prompt",
    .description = "Loads each FILE, then reads script commands such as (invoke \"add\" "
                   "(i32.const 1) (i32.const 2)). A command may take several lines. Tab completes "
                   "export names, Ctrl-C stops a call or drops the input, and Ctrl-D leaves.",
    .options = (const Option[]){UNCHECKED_OPTION, TRACE_OPTION, LAYOUT_OPTIONS, {0}},
    .shares = SHARES_ALL,
    .run = run_repl,
};
