/* Storm's direct encoding, DRN. Storm's reader of PRISM-like files wants another header and other labels. */
#include "cli/exchange/write/writers.h"
#include "cli/output/number.h"

#include <ctype.h>

/* Storm splits names at spaces, and reads brackets as rewards. */
static void write_name(FILE *stream, const char *name) {
    for (const unsigned char *c = (const unsigned char *)name; *c; c++)
        fputc(isalnum(*c) || *c >= 0x80 ? *c : '_', stream);
}

static void write_header(FILE *stream, const struct export *export) {
    fputs("// " EXPORT_SIGNATURE "\n", stream);
    if (export->start_count > 1)
        write_start_notes(stream, export, "//");
    write_sink_notes(stream, export, "//");
    for (size_t i = 0; export->sink != UPK_NO_STATE && i < export->reward_count; i++) {
        fprintf(stream, "// Reward structure \"%s\"\n", export->rewards[i].name);
        write_upper_notes(stream, export, i, "//");
    }
    fputs("@type: CTMC\n@parameters\n\n@reward_models\n", stream);
    for (size_t i = 0; i < export->reward_count; i++) {
        write_name(stream, export->rewards[i].name);
        fputc(' ', stream);
    }
    fprintf(stream, "\n@nr_states\n%u\n@nr_choices\n%u\n@model\n", export->states, export->states);
}

static void write_state(FILE *stream, const struct export *export, uint32_t state) {
    const uint32_t *target;
    const double *rate;
    size_t count = upk_chain_row(export->chain, state, &target, &rate);
    /* Storm allows no state without a transition, so an absorbing one loops. */
    fprintf(stream, "state %u !%s", state,
            count > 0 ? number_exact(export_exit_rate(export, state)).text : "1");
    for (size_t i = 0; i < export->reward_count; i++)
        fprintf(stream, "%s%s%s", i == 0 ? " [" : ", ",
                number_exact(export->rewards[i].bounds.lower[state]).text,
                i + 1 == export->reward_count ? "]" : "");
    for (size_t label = 0; label < export_label_count(export); label++) {
        if (export_label_holds(export, label, state)) {
            fputc(' ', stream);
            write_name(stream, export_label_name(export, label));
        }
    }
    fputs("\n\taction 0\n", stream);
    for (size_t i = 0; i < count; i++)
        fprintf(stream, "\t\t%u : %s\n", target[i], number_exact(rate[i]).text);
    if (count == 0)
        fprintf(stream, "\t\t%u : 1\n", state);
}

void write_drn(FILE *stream, const struct export *export, size_t index) {
    (void)index;
    write_header(stream, export);
    for (uint32_t state = 0; state < export->states; state++)
        write_state(stream, export, state);
}
