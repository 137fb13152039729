#include "study/question/request/request.h"

#include "base/array.h"
#include "base/system/machine.h"
#include "base/text.h"
#include "solver/solver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DEFAULT_RELATIVE 1e-6
#define SIMULATED_RELATIVE 1e-2
#define DEFAULT_CONFIDENCE 0.95
#define MOST_CONFIDENCE (1 - 1e-12)
#define MOST_SEED 0x1p53
#define LEAST_RELATIVE 1e-15
/* A glance takes in three digits, and each further one costs a large model several times the states. */
#define GLANCE_RELATIVE 1e-3
#define GLANCE_STATES 500000
#define SECONDS_AN_HOUR 3600

enum { MAX_THREADS = 1024, MAX_METHODS = 32 };

/* Every setter has this signature. */
#define SETTER(function)                                                                                     \
    static upk_status function(Request *request, const ValueReader *reader, const char *value)

static upk_status copy(const ValueReader *reader, const char *value, char **place) {
    char *text = strdup(value);
    if (!text)
        return FAIL_NO_MEMORY(reader->failure);
    free(*place);
    *place = text;
    return UPK_OK;
}

SETTER(add_measure) {
    if (!ARRAY_GROW(request->measures, request->measure_count))
        return FAIL_NO_MEMORY(reader->failure);
    request->measures[request->measure_count] = NULL;
    upk_status status = copy(reader, value, &request->measures[request->measure_count]);
    request->measure_count += status == UPK_OK;
    return status;
}

SETTER(add_times) {
    ValueList *times = &request->times;
    size_t before = times->count;
    upk_status status = values_list(reader, value, times);
    for (size_t i = before; i < times->count && status == UPK_OK; i++) {
        LangQuantity time = times->items[i].quantity;
        if (time.time_power != 0 && time.time_power != 1)
            status = FAIL(reader->failure, UPK_INVALID, "%s takes times such as 30d, and '%.200s' is not one",
                          reader->option, value);
        else if (time.value < 0)
            status = FAIL(reader->failure, UPK_INVALID, "%s takes no negative time, as in '%.200s'",
                          reader->option, value);
    }
    if (status)
        values_shorten(times, before);
    return status;
}

/* SIL2, SIL 2, or SIL2:pfh for the band of high demand. */
SETTER(set_level) {
    static const LangQuantity availabilities[MOST_SIL] = {
        {0.9, 1e-1, 0}, {0.99, 1e-2, 0}, {0.999, 1e-3, 0}, {0.9999, 1e-4, 0}};
    const char *digit = value + strlen("SIL");
    digit += *digit == ' ' || *digit == '-';
    if (*digit < '1' || *digit > '0' + MOST_SIL || (digit[1] && strcasecmp(digit + 1, ":pfh") != 0))
        return FAIL(reader->failure, UPK_INVALID,
                    "%s takes the levels SIL1 to SIL4, or SIL1:pfh to SIL4:pfh for high demand, not '%.200s'",
                    reader->option, value);
    request->has_target = true;
    request->sil = *digit - '0';
    request->sil_is_for_pfh = digit[1] != '\0';
    request->target = availabilities[request->sil - 1];
    return UPK_OK;
}

SETTER(set_target) {
    if (strncasecmp(value, "SIL", strlen("SIL")) == 0)
        return set_level(request, reader, value);
    LangQuantity target;
    upk_status status = values_availability(reader, value, &target);
    if (status)
        return status;
    request->has_target = true;
    request->target = target;
    request->sil = 0;
    request->sil_is_for_pfh = false;
    return UPK_OK;
}

SETTER(set_relative) {
    double relative;
    upk_status status = values_number(reader, value, &relative);
    if (status)
        return status;
    if (relative < LEAST_RELATIVE || relative >= 1)
        return FAIL(
            reader->failure, UPK_INVALID,
            "%s must be at least 1e-15, which is all that the arithmetic holds, and below 1; not %.200s",
            reader->option, value);
    request->settings.relative = relative;
    return UPK_OK;
}

SETTER(set_absolute) {
    double absolute;
    upk_status status = values_number(reader, value, &absolute);
    if (status)
        return status;
    if (absolute <= 0)
        return FAIL(reader->failure, UPK_INVALID, "%s must be above 0, not %.200s", reader->option, value);
    request->settings.absolute = absolute;
    return UPK_OK;
}

SETTER(set_method) {
    const char *methods[MAX_METHODS] = {"auto", METHOD_SIMULATE};
    for (size_t i = 0; i + 3 < MAX_METHODS && upk_method_name(i); i++)
        methods[i + 2] = upk_method_name(i);
    size_t index;
    upk_status status = values_choose("method", value, methods, &index, reader->failure);
    if (status)
        return status;
    request->settings.method = index == 0 ? NULL : methods[index];
    request->settings.simulates = index == 1;
    return UPK_OK;
}

SETTER(set_seed) {
    double seed;
    upk_status status = values_number(reader, value, &seed);
    if (status)
        return status;
    if (seed < 0 || seed >= MOST_SEED || seed != floor(seed))
        return FAIL(reader->failure, UPK_INVALID, "%s takes a whole number from 0 to 2^53 - 1, not '%.200s'",
                    reader->option, value);
    request->settings.seed = (uint64_t)seed;
    return UPK_OK;
}

SETTER(set_confidence) {
    double confidence;
    upk_status status = values_number(reader, value, &confidence);
    if (status)
        return status;
    if (confidence < 0.5 || confidence > MOST_CONFIDENCE)
        return FAIL(reader->failure, UPK_INVALID,
                    "%s takes a chance from 50%% to below 100%%, such as 99%% or 0.99, not '%.200s'",
                    reader->option, value);
    request->settings.confidence = confidence;
    return UPK_OK;
}

SETTER(set_down) {
    return copy(reader, value, &request->down);
}

SETTER(set_avoid) {
    return copy(reader, value, &request->avoid);
}

SETTER(set_samples) {
    size_t samples;
    upk_status status = values_count(reader, value, MOST_SAMPLES, &samples);
    if (status)
        return status;
    if (samples < LEAST_SAMPLES)
        return FAIL(reader->failure, UPK_INVALID, "%s needs at least %d; a thousand is usual", reader->option,
                    LEAST_SAMPLES);
    request->samples = samples;
    return UPK_OK;
}

SETTER(set_regenerative_state) {
    return copy(reader, value, &request->regenerative_state);
}

SETTER(set_subset) {
    return copy(reader, value, &request->subset);
}

static const char *const truths[] = {"false", "true", NULL};

SETTER(set_read_files) {
    size_t index;
    upk_status status = values_choose("truth value", value, truths, &index, reader->failure);
    if (status == UPK_OK)
        request->file_reading = index ? READS_ALWAYS : READS_NEVER;
    return status;
}

SETTER(set_no_reduce) {
    size_t index;
    upk_status status = values_choose("truth value", value, truths, &index, reader->failure);
    if (status == UPK_OK)
        request->settings.reduce = index == 0;
    return status;
}

SETTER(set_max_states) {
    return values_count(reader, value, UINT32_MAX, &request->settings.max_states);
}

SETTER(set_max_memory) {
    return values_bytes(reader, value, &request->settings.max_memory);
}

SETTER(set_max_time) {
    LangQuantity time;
    upk_status status = values_quantity(reader, value, &time);
    if (status)
        return status;
    if ((time.time_power != 0 && time.time_power != 1) || time.value <= 0)
        return FAIL(reader->failure, UPK_INVALID,
                    "%s takes a time above 0, such as 10 (seconds) or 2min, not '%.200s'", reader->option,
                    value);
    request->settings.max_time = time.time_power == 1 ? time.value * SECONDS_AN_HOUR : time.value;
    return UPK_OK;
}

SETTER(set_threads) {
    size_t threads;
    upk_status status = values_count(reader, value, MAX_THREADS, &threads);
    if (status == UPK_OK)
        request->settings.threads = (int)threads;
    return status;
}

static upk_status set_objective(Request *request, const ValueReader *reader, const char *value,
                                bool maximizes) {
    if (request->objective)
        return FAIL(reader->failure, UPK_INVALID,
                    "only one measure can be minimized or maximized; add them up in a reward");
    upk_status status = copy(reader, value, &request->objective);
    request->maximizes = maximizes;
    return status;
}

SETTER(set_minimize) {
    return set_objective(request, reader, value, false);
}

SETTER(set_maximize) {
    return set_objective(request, reader, value, true);
}

static upk_status add_axis(Request *request, Option option, const char *name, const char *values,
                           Failure *failure);

SETTER(add_varied) {
    const char *equals = strchr(value, '=');
    if (!equals || equals == value)
        return FAIL(reader->failure, UPK_INVALID,
                    "%s takes a name, '=' and a range, as in threshold=1..6, not '%.200s'", reader->option,
                    value);
    char *name = strndup(value, (size_t)(equals - value));
    upk_status status = name ? add_axis(request, OPTION_VARY, name, equals + 1, reader->failure)
                             : FAIL_NO_MEMORY(reader->failure);
    free(name);
    return status;
}

static const struct {
    const char *name;
    upk_status (*set)(Request *request, const ValueReader *reader, const char *value);
} options[OPTION_COUNT] = {
    [OPTION_MEASURE] = {"measure", add_measure},
    [OPTION_TIME] = {"time", add_times},
    [OPTION_TARGET] = {"target", set_target},
    [OPTION_DOWN] = {"down", set_down},
    [OPTION_AVOID] = {"avoid", set_avoid},
    [OPTION_RELATIVE] = {"rel", set_relative},
    [OPTION_ABSOLUTE] = {"abs", set_absolute},
    [OPTION_METHOD] = {"method", set_method},
    [OPTION_SEED] = {"seed", set_seed},
    [OPTION_CONFIDENCE] = {"confidence", set_confidence},
    [OPTION_SAMPLES] = {"samples", set_samples},
    [OPTION_REGENERATIVE_STATE] = {"regenerative_state", set_regenerative_state},
    [OPTION_SUBSET] = {"subset", set_subset},
    [OPTION_NO_REDUCE] = {"no_reduce", set_no_reduce},
    [OPTION_MAX_STATES] = {"max_states", set_max_states},
    [OPTION_MAX_MEMORY] = {"max_memory", set_max_memory},
    [OPTION_MAX_TIME] = {"max_time", set_max_time},
    [OPTION_THREADS] = {"threads", set_threads},
    [OPTION_READ_FILES] = {"read_files", set_read_files},
    [OPTION_MINIMIZE] = {"minimize", set_minimize},
    [OPTION_MAXIMIZE] = {"maximize", set_maximize},
    [OPTION_VARY] = {"vary", add_varied},
    [OPTION_SET] = {"parameters", NULL},
    [OPTION_SWEEP] = {"sweep", NULL},
};

Request request_make(Listener listener) {
    Request request = {.settings = {.reduce = true, .confidence = DEFAULT_CONFIDENCE, .listener = listener},
                       .point_count = 1};
    for (Option option = 0; option < OPTION_COUNT; option++)
        request.names[option] = options[option].name;
    return request;
}

void request_free(Request *request) {
    for (size_t i = 0; i < request->measure_count; i++)
        free(request->measures[i]);
    for (size_t i = 0; i < request->set_count; i++) {
        free((char *)request->sets[i].name);
        free((char *)request->sets[i].text);
    }
    for (size_t i = 0; i < request->axis_count; i++) {
        free(request->axes[i].name);
        values_free(&request->axes[i].list);
    }
    free((void *)request->measures);
    free(request->sets);
    free(request->axes);
    values_free(&request->times);
    free(request->regenerative_state);
    free(request->subset);
    free(request->down);
    free(request->avoid);
    free(request->objective);
    files_free(&request->files);
    *request = (Request){0};
}

static ValueReader reader_for(const Request *request, Option option, Failure *failure) {
    return (ValueReader){request->names[option], &request->settings.listener, failure};
}

upk_status request_set(Request *request, Option option, const char *value, Failure *failure) {
    ValueReader reader = reader_for(request, option, failure);
    return options[option].set(request, &reader, value);
}

/* A parameter may be set again, but a swept one is given only once. The caller frees `*clean`. */
static upk_status read_parameter(const Request *request, Option option, const char *name, char **clean,
                                 Failure *failure) {
    ValueReader reader = reader_for(request, option, failure);
    upk_status status = values_clean(&reader, name, clean);
    if (status)
        return status;
    bool repeated = request_sweeps(request, *clean);
    for (size_t i = 0; option != OPTION_SET && i < request->set_count; i++)
        repeated |= text_same_name(request->sets[i].name, *clean);
    if (repeated)
        return FAIL(failure, UPK_INVALID, "'%.200s' is swept, and also in another %s or %s; keep one", *clean,
                    request->names[OPTION_SET], request->names[OPTION_SWEEP]);
    return UPK_OK;
}

upk_status request_set_parameter(Request *request, const char *name, const char *value, Failure *failure) {
    char *clean = NULL, *text = NULL;
    upk_status status = read_parameter(request, OPTION_SET, name, &clean, failure);
    if (status == UPK_OK && !(ARRAY_GROW(request->sets, request->set_count) && (text = strdup(value))))
        status = FAIL_NO_MEMORY(failure);
    if (status)
        free(clean);
    else
        request->sets[request->set_count++] = (LangOverride){.name = clean, .text = text};
    return status;
}

static upk_status read_axis(const Request *request, Option option, const char *values, ValueList *list,
                            Failure *failure) {
    ValueReader reader = reader_for(request, option, failure);
    upk_status status = (option == OPTION_VARY ? values_ends : values_list)(&reader, values, list);
    if (status)
        return status;
    for (size_t i = 0; i < list->count; i++)
        if (isinf(list->items[i].quantity.value))
            return FAIL(failure, UPK_INVALID, "%s takes finite values, unlike '%.200s'", reader.option,
                        values);
    if (list->count > MAX_RESULTS / request->point_count)
        return FAIL(failure, UPK_INVALID, "the sweep has too many points; the limit is %d", MAX_RESULTS);
    return UPK_OK;
}

static upk_status add_axis(Request *request, Option option, const char *name, const char *values,
                           Failure *failure) {
    SweepAxis axis = {.is_range = option == OPTION_VARY};
    upk_status status = read_parameter(request, option, name, &axis.name, failure);
    if (status == UPK_OK)
        status = read_axis(request, option, values, &axis.list, failure);
    if (status == UPK_OK && !ARRAY_GROW(request->axes, request->axis_count))
        status = FAIL_NO_MEMORY(failure);
    if (status) {
        free(axis.name);
        values_free(&axis.list);
        return status;
    }
    request->axes[request->axis_count++] = axis;
    request->point_count *= axis.list.count;
    return UPK_OK;
}

upk_status request_sweep(Request *request, const char *name, const char *values, Failure *failure) {
    return add_axis(request, OPTION_SWEEP, name, values, failure);
}

Settings request_settings(const Request *request) {
    Settings settings = request->settings;
    bool has_limit = settings.max_states || settings.max_memory || settings.max_time > 0;
    if (settings.max_time > 0)
        settings.deadline = budget_clock() + settings.max_time;
    if (settings.threads == 0)
        settings.threads = machine_threads();
    if (settings.max_memory == 0)
        settings.max_memory = machine_memory();
    settings.simulated_relative = settings.relative;
    if (settings.relative > 0 || settings.absolute > 0)
        return settings;
    settings.simulated_relative = SIMULATED_RELATIVE;
    settings.relative = DEFAULT_RELATIVE;
    if (request->is_at_a_glance) {
        settings.truncated_relative = GLANCE_RELATIVE;
        settings.truncated_states = settings.max_states || settings.max_time > 0 ? 0 : GLANCE_STATES;
        settings.is_budgeted = !has_limit && settings.reduce && !settings.method;
    }
    return settings;
}

bool request_sweeps(const Request *request, const char *parameter) {
    for (size_t axis = 0; axis < request->axis_count; axis++)
        if (text_same_name(request->axes[axis].name, parameter))
            return true;
    return false;
}

const ListValue *request_swept(const Request *request, size_t point, size_t axis) {
    for (size_t later = request->axis_count - 1; later > axis && !request->is_zipped; later--)
        point /= request->axes[later].list.count;
    const ValueList *list = &request->axes[axis].list;
    return &list->items[point % list->count];
}
