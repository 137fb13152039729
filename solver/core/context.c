#include "solver/core/context.h"

#include "base/system/threads.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define REPORT_INTERVAL 5e6
#define BOOKING_INTERVAL 1e5
#define SETTLED_COST 1e8     /* after which a guess of what is left is worth a warning */
#define PATIENCE_SHARE 0.125 /* of the alternative's cost */
#define PATIENCE_COST 1e9    /* where there is none */

upk_context *upk_context_create(void) {
    upk_context *context = calloc(1, sizeof *context);
    if (context)
        context->error_state = UPK_NO_STATE;
    return context;
}

void upk_context_destroy(upk_context *context) {
    free(context);
}

void upk_context_set_threads(upk_context *context, int threads) {
    context->threads = threads > 0 ? threads : 0;
}

void upk_context_set_max_memory(upk_context *context, size_t bytes) {
    context->max_memory = bytes;
}

void upk_context_set_progress(upk_context *context, upk_progress *progress, void *data) {
    context->progress = progress;
    context->progress_data = data;
}

void solver_set_budget(upk_context *context, Budget *budget) {
    context->budget = budget;
}

const Budget *solver_budget(const upk_context *context) {
    return context->budget;
}

const char *upk_error_message(const upk_context *context) {
    return context->message;
}

uint32_t upk_error_state(const upk_context *context) {
    return context->error_state;
}

void context_set_error(upk_context *context, uint32_t state, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context->message, sizeof context->message, format, arguments);
    va_end(arguments);
    context->error_state = state;
    context->hit_memory_limit = false;
}

bool solver_hit_memory_limit(const upk_context *context) {
    return context->hit_memory_limit;
}

int context_threads(const upk_context *context) {
    int threads = context->threads > 0 ? context->threads : threads_default();
    int cores = threads > 1 ? threads_cores() : 1; /* asking costs a system call */
    return threads < cores ? threads : cores;
}

upk_status context_check_memory(upk_context *context, double bytes) {
    double limit = context->max_memory ? (double)context->max_memory : (double)(SIZE_MAX / 2);
    if (bytes <= limit)
        return UPK_OK;
    context_set_error(context, UPK_NO_STATE,
                      "solving needs %.4g MiB of working space, and %.4g MiB are allowed", bytes / 0x1p20,
                      limit / 0x1p20);
    context->hit_memory_limit = true;
    return UPK_NO_MEMORY;
}

WorkMeter work_start(upk_context *context, const char *task, double budget) {
    return (WorkMeter){.context = context, .task = task, .budget = budget};
}

double work_patience(const WorkMeter *work) {
    return isinf(work->budget) ? PATIENCE_COST : PATIENCE_SHARE * work->budget;
}

static inline upk_status report(WorkMeter *work, double cost, double cost_left) {
    upk_context *context = work->context;
    work->spent += cost;
    work->left = cost_left;
    /* What is spent is gone either way, so it ends an attempt only when the guesses keep proving low. */
    if (cost_left > work->budget || work->spent > 2 * work->budget)
        return context_fail(context, UPK_LIMIT, UPK_NO_STATE, "%s would take too long", work->task);
    if (work->spent < work->next_report || !context->progress)
        return UPK_OK;
    work->next_report = work->spent + REPORT_INTERVAL;
    if (work->spent > SETTLED_COST)
        budget_foresee(context->budget, cost_left * SECONDS_PER_COST);
    double fraction = work->spent > 0 ? work->spent / (work->spent + cost_left) : 0;
    if (context->progress(context->progress_data, work->task, fraction, cost_left * SECONDS_PER_COST))
        return UPK_OK;
    return context_fail(context, UPK_CANCELLED, UPK_NO_STATE, "cancelled");
}

upk_status work_report(WorkMeter *work, double cost, double cost_left) {
    return report(work, cost, cost_left);
}

upk_status work_spend(WorkMeter *work, double cost, double cost_left) {
    work->unbooked += cost;
    if (work->unbooked >= BOOKING_INTERVAL) {
        if (!budget_spend(work->context->budget, work->unbooked))
            return context_fail(work->context, UPK_CANCELLED, UPK_NO_STATE, "cancelled");
        work->unbooked = 0;
    }
    return report(work, cost, cost_left);
}
