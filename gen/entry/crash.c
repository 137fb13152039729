/* The crash state, looked at without exploring. */
#include "gen/space/space.h"

#include <stdlib.h>
#include <string.h>

upk_status gen_up_holds_when_crashed(const LangModel *model, bool *holds) {
    Program *compiled;
    upk_status status = program_compile(model, &compiled);
    *holds = false;
    if (status)
        return status == UPK_LIMIT ? UPK_OK : status; /* exploring it will say so */
    Machine *m = machine_create(compiled, false);
    uint64_t *key = calloc(compiled->words, sizeof *key);
    if (m && key) {
        memcpy(key, compiled->fresh, compiled->words * sizeof *key);
        key[0] |= GEN_STATE_CRASH;
        machine_load(m, key);
        *holds = machine_value(m, compiled->up_if_plain) != 0 && m->fault.kind == FAULT_NONE;
    }
    status = m && key ? UPK_OK : UPK_NO_MEMORY;
    free(key);
    machine_destroy(m);
    program_destroy(compiled);
    return status;
}
