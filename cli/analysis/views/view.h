/* One chain with its rewards and the names of its states, whether explored from a model or imported. */
#ifndef CLI_ANALYSIS_VIEWS_VIEW_H
#define CLI_ANALYSIS_VIEWS_VIEW_H

#include "cli/analysis/answer.h"
#include "gen/gen.h"

/* To solve a space of your own, such as a perturbed one, set `subject`, `model` and `space` and zero the
 * rest. */
struct view {
    const struct subject *subject;
    const struct lang_model *model; /* NULL for an imported chain, like `space` */
    gen_space *space;
    size_t last_reward; /* the declared one last asked for */
    bool for_long_run;  /* it was explored with an infinite horizon */

    /* Made from an imported chain. */
    upk_chain *until_down; /* NULL in the view of the whole chain */
    double *up, *failures; /* [states] lower bounds and then [states] upper ones, once asked for */
};

/* The imported chain with no way out of its down states. */
enum status view_imported_until_down(const struct subject *subject, struct view *view,
                                     struct failure *failure);
void view_free(struct view *view); /* its contents, the space included */

const upk_chain *view_chain(const struct view *view);
gen_extent view_extent(const struct view *view);
size_t view_memory(const struct view *view); /* bytes held */

/* The reward vectors behind a measure, owned by the view. Those of unreliability and mttf are "down". */
enum status view_reward(struct view *view, struct measure measure, gen_reward *reward,
                        struct failure *failure);

/* A state in the model's own words, cut short with "..." if it does not fit. Returns `text`. */
const char *view_describe(const struct view *view, uint32_t state, char *text, size_t size);

/* Marks the states where an option's condition holds: for a model, its condition number `index`; for an
 * imported chain, `text` is a label or a state's number. `holds` has an entry for each state. */
enum status view_test(struct view *view, size_t index, const char *text, bool *holds,
                      struct failure *failure);

/* Turns a generator's status and message into ours. */
enum status view_status(gen_status status, const gen_error *error, struct failure *failure);

/* Answers a question on this chain as it stands, with no growth. Every measure must suit the view: see
 * measure_stops_when_down. Free the answers even after a failure. */
enum status view_solve(struct view *view, const struct settings *settings, const struct question *question,
                       struct answers *answers, struct failure *failure);

/* What view_solve would do. */
enum status view_plan(struct view *view, const struct settings *settings, const struct question *question,
                      upk_plan **plan, struct failure *failure);

#endif
