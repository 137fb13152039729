#include "exchange/tree/openpsa/events.h"

#include "exchange/tree/openpsa/expressions.h"

#include <float.h>

enum { MAX_SOLVED_EVENTS = 12000 }; /* each is a module */

/* How an event comes and goes. What does not apply is NULL. */
typedef struct {
    const char *initially, *fail, *repair_rate;
    const char *tests; /* what follows `every` */
} Behaviour;

struct EventData {
    Behaviour behaviour;
    Expression chance; /* if the behaviour is no more than a fixed probability */
    Expression beta;   /* of a group */
};

/* ---- Reading ---- */

/* Whether a rate or a time names a unit other than the hour. Tools differ on whether to convert it. */
static void check_unit(Translation *translation, const Element *element) {
    for (; element; element = element->target ? element->target->element->first : NULL) {
        const Element *holder = element->target ? element->target->element : element;
        const char *unit = element_attribute(holder, "unit");
        if (unit && (strncmp(unit, "years", strlen("years")) == 0 || strcmp(unit, "fit") == 0))
            tree_error(translation, holder->where, "give it in hours, or per hour",
                       "the unit '%s' is not supported for what changes with the mission time", unit);
        if (translation->status)
            break;
    }
}

/* `unit` is written after a plain number. */
static const char *quantity(Context context, Element *element, double least, const char *what,
                            const char *unit) {
    Expression made = expression_within(context, element, least, DBL_MAX, what);
    check_unit(context.all->translation, element);
    bool is_number = element_is(element, "float") || element_is(element, "int");
    return is_number ? tree_format(context.all->translation, "%s%s", made.text, unit) : made.text;
}

static bool is_zero(const Element *element) {
    const char *value = element_attribute(element, "value");
    return value && !value[strspn(value, "0. ")];
}

static const char *rate_of(Context context, Element *element) {
    const char *rate = quantity(context, element, 0, "a rate", "/h");
    return is_zero(element) ? NULL : rate;
}

static const char *failing_at(Context context, Element *element) {
    const char *rate = rate_of(context, element);
    return rate ? tree_format(context.all->translation, "rate %s", rate) : NULL;
}

static Behaviour of_exponential(Context context, const Element *law) {
    return (Behaviour){.fail = failing_at(context, law->first)};
}

static Behaviour of_glm(Context context, const Element *law) {
    const char *initially = expression_within(context, law->first, 0, 1, "a probability").text;
    Behaviour behaviour = {.initially = is_zero(law->first) ? NULL : initially};
    behaviour.fail = failing_at(context, law->first->next);
    behaviour.repair_rate = rate_of(context, law->first->next->next);
    return behaviour;
}

static Behaviour of_weibull(Context context, const Element *law) {
    Element *shift = law->first->next->next;
    const char *scale = quantity(context, law->first, DBL_MIN, "a scale", " h");
    const char *shape = quantity(context, law->first->next, DBL_MIN, "a shape", "");
    const char *location = quantity(context, shift, 0, "a time", " h");
    return (Behaviour){.fail = tree_format(context.all->translation, "weibull(%s, %s%s%s)", shape, scale,
                                           is_zero(shift) ? "" : ", ", is_zero(shift) ? "" : location)};
}

static Behaviour of_periodic_test(Context context, const Element *law) {
    Behaviour behaviour = {.fail = failing_at(context, law->first)};
    Element *next = law->first->next;
    if (law->count == 5) {
        behaviour.repair_rate = quantity(context, next, 0, "a rate", "/h");
        next = next->next;
    }
    const char *period = quantity(context, next, DBL_MIN, "the time between tests", " h");
    const char *first = quantity(context, next->next, 0, "a time", " h");
    bool is_plain = is_zero(next->next) || strcmp(first, period) == 0;
    behaviour.tests = is_plain ? period : tree_format(context.all->translation, "%s from %s", period, first);
    return behaviour;
}

static const struct {
    const char *tag;
    size_t least, most;
    Behaviour (*read)(Context context, const Element *law);
} laws[] = {
    {"exponential", 2, 2, of_exponential},
    {"GLM", 4, 4, of_glm},
    {"Weibull", 4, 4, of_weibull},
    {"periodic-test", 4, 5, of_periodic_test},
};

static bool is_mission_time(Context context, Element *element) {
    const Element *time = element ? expression_follow(&context, element) : NULL;
    if (!time || !element_is(time, "system-mission-time"))
        return false;
    check_unit(context.all->translation, element);
    return true;
}

/* An exponential of a multiple of the mission time is one of that multiple of the rate. NULL for anything
 * else. */
static const char *failing_in_scaled_time(Context context, const Element *law) {
    Translation *translation = context.all->translation;
    Context inner = context;
    const Element *product =
        element_is(law, "exponential") && law->count == 2 ? expression_follow(&inner, law->last) : NULL;
    if (!product || !element_is(product, "mul") || product->count != 2)
        return NULL;
    bool is_first = is_mission_time(inner, product->first);
    if (!is_first && !is_mission_time(inner, product->last))
        return NULL;
    Expression x[2] = {
        expression_within(inner, is_first ? product->last : product->first, 0, DBL_MAX, "a factor")};
    x[1] = expression_within(context, law->first, 0, DBL_MAX, "a rate");
    check_unit(translation, law->first);
    return expression_fill(translation, "rate $1 * $2", x, 0).text;
}

static void read_behaviour(Context context, Element *expression, EventData *data) {
    Translation *translation = context.all->translation;
    Context inner = context;
    const Element *law = expression_follow(&inner, expression);
    if (law && element_is(law, "periodic-test") && law->count == 11)
        tree_error(translation, law->where, "the forms of 4 and 5 arguments are",
                   "<periodic-test> with 11 arguments, for tests that take time, is not supported");
    for (size_t i = 0; law && i < sizeof laws / sizeof *laws; i++)
        if (element_is(law, laws[i].tag) && is_mission_time(inner, law->last)) {
            if (element_has_children(translation, law, laws[i].least, laws[i].most))
                data->behaviour = laws[i].read(inner, law);
            return;
        }
    if (law && (data->behaviour.fail = failing_in_scaled_time(inner, law)))
        return;
    data->chance = expression_within(context, expression, 0, 1, "a probability");
    data->behaviour.initially = data->chance.text;
}

static void read_event(Context context, EventData *data) {
    const Element *element = context.owner->element;
    if (element->count == 0)
        tree_error(context.all->translation, element->where, "give it one, as in <float value=\"1e-3\"/>",
                   "the basic event '%s' has no probability", context.owner->id);
    else if (element_has_children(context.all->translation, element, 1, 1))
        read_behaviour(context, element->first, data);
}

static bool is_part(Translation *translation, const Element *part, const char *tag, size_t least,
                    size_t most) {
    return (element_is(part, tag) || element_refuse(translation, part)) &&
           element_has_children(translation, part, least, most);
}

static void read_group(Context context, EventData *data) {
    Translation *translation = context.all->translation;
    const Element *group = context.owner->element;
    const char *model = element_need(translation, group, "model");
    if (model && strcmp(model, "beta-factor") != 0)
        tree_error(translation, group->where, "only beta-factor groups are",
                   "the common-cause group '%s' has the model '%s', which is not supported",
                   context.owner->id, model);
    if (translation->status || !element_has_children(translation, group, 3, 3))
        return;
    const Element *distribution = group->first->next, *factor = group->last;
    if (element_is(factor, "factors") && element_has_children(translation, factor, 1, 1))
        factor = factor->first;
    if (!is_part(translation, group->first, "members", 2, SIZE_MAX) ||
        !is_part(translation, distribution, "distribution", 1, 1) ||
        !is_part(translation, factor, "factor", 1, 1))
        return;
    read_behaviour(context, distribution->first, data);
    data->beta = expression_within(context, factor->first, 0, 1, "a beta factor");
}

static void write_house_event(Translation *translation, const Definition *event) {
    const Element *constant = event->element->first;
    bool truth = false;
    if (constant && element_has_children(translation, event->element, 1, 1) &&
        is_part(translation, constant, "constant", 0, 0))
        element_truth(translation, constant, &truth);
    tree_write(translation, "param %s = %s;", event->name, truth ? "true" : "false");
    tree_end_line(translation, event->name, event->id, event->element->label);
}

/* ---- Writing ---- */

/* `more` is any further clauses. A failure that tests find is repaired by a crew that only they call. */
static void write_component(Translation *translation, const Definition *event, Behaviour behaviour,
                            const char *more) {
    const char *name = event->name, *crew = NULL;
    if (behaviour.tests && behaviour.repair_rate)
        crew = tree_new_name(translation, tree_format(translation, "%s_crew", name));
    tree_write(translation, "component %s {", name);
    if (behaviour.initially)
        tree_write_word(translation, "initially failed %s;", behaviour.initially);
    if (behaviour.fail)
        tree_write_word(translation, "fail %s;", behaviour.fail);
    if (behaviour.repair_rate)
        tree_write_word(translation, "repair rate %s%s%s;", behaviour.repair_rate, crew ? " by " : "",
                        crew ? crew : "");
    if (more)
        tree_write_word(translation, "%s", more);
    tree_write(translation, " }");
    tree_end_line(translation, name, event->id, event->element->label);
    if (crew)
        tree_write(translation, "crew %s;\ndefer repair of %s;\nevery %s { start repair of %s; }\n", crew,
                   crew, behaviour.tests, crew);
    else if (behaviour.tests)
        tree_write(translation, "every %s { repair all %s; }\n", behaviour.tests, name);
}

/* Open-PSA splits the probability, not the rate: `share` of it is this event's. So where the probability
 * changes with time, each failure is drawn to count or not. Returns the event's condition. */
static const char *write_share(Translation *translation, const Definition *event, const EventData *group,
                               Expression share) {
    Behaviour behaviour = group->behaviour;
    if (group->chance.text) {
        behaviour.initially =
            expression_fill(translation, "$1 * $2", (Expression[]){share, group->chance}, 0).text;
        write_component(translation, event, behaviour, NULL);
        return tree_format(translation, "failed(%s)", event->name);
    }
    write_component(translation, event, behaviour,
                    tree_format(translation, "mode counted %s { } mode harmless { }",
                                expression_operand(translation, share)));
    return tree_format(translation, "failed(%s.counted)", event->name);
}

/* Its members follow it among the definitions. */
static void write_group(Translation *translation, Definition *group) {
    const EventData *data = group->data;
    tree_end_paragraph(translation);
    tree_write(translation,
               "// A beta-factor group: its common cause, and what each member suffers alone.\n");
    const char *common = write_share(translation, group, data, data->beta);
    for (Definition *member = group->next; member && member->group == group; member = member->next) {
        if (!member->is_used)
            continue;
        const char *own =
            write_share(translation, member, data, expression_fill(translation, "1 - $1", &data->beta, 0));
        member->condition = tree_new_name(translation, tree_format(translation, "%s_failed", member->name));
        tree_write(translation, "let %s = %s or %s;\n", member->condition, own, common);
    }
    tree_end_paragraph(translation);
}

static void read_all(Definitions *all) {
    Translation *translation = all->translation;
    for (const Definition *event = all->first; event; event = event->next)
        if (event->group && event->is_used)
            event->group->is_used = true;
    for (Definition *event = all->first; event && !translation->status; event = event->next) {
        event->condition = event->name;
        if (!event->is_used || event->group || event->kind == GATE || event->kind == PARAMETER)
            continue;
        if (event->kind == HOUSE_EVENT)
            write_house_event(translation, event);
        else if ((event->data = tree_alloc(translation, 1, sizeof *event->data)))
            (event->kind == CCF_GROUP ? read_group : read_event)((Context){all, event, 0}, event->data);
    }
}

static void warn_of_too_many(const Definitions *all) {
    size_t count = 0;
    for (const Definition *event = all->first; event; event = event->next)
        if (event->is_used && event->kind == BASIC_EVENT && ++count == MAX_SOLVED_EVENTS + 1)
            tree_warn(all->translation, event->element->where, NULL,
                      "the tree has more than 12,000 basic events, which is too many to solve exactly");
}

void events_write(Definitions *all) {
    Translation *translation = all->translation;
    read_all(all);
    warn_of_too_many(all);
    tree_end_paragraph(translation);
    for (Definition *event = all->first; event && !translation->status; event = event->next) {
        if (event->data && event->kind == CCF_GROUP) {
            write_group(translation, event);
        } else if (event->data) {
            write_component(translation, event, event->data->behaviour, NULL);
            event->condition = tree_format(translation, "failed(%s)", event->name);
        }
    }
}
