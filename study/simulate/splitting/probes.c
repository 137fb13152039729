/* Balanced failure biasing: a slow activity is tried as often as a quick one. Where there are too many to try
 * them all, half of the tries go by the distance to an outage. */
#include "study/simulate/splitting/probes.h"

#include <stdlib.h>

#define STEERED_SHARE 0.5
#define BY_RATE_SHARE 0.25
enum { ACTIVITY_COST = 8, HAZARD_COST = 110 };

bool prober_create(const Stepper *s, const Trial *trial, Prober *p) {
    p->candidates = malloc((s->mechanism->activity_count + 1) * sizeof *p->candidates);
    return distance_create(s, trial, &p->distance) && p->candidates;
}

void prober_free(Prober *p) {
    distance_free(&p->distance);
    free(p->candidates);
}

/* Of one unit. With no span, it is for one hour at the rate of this instant. */
static double hazard_ahead(Stepper *s, const History *h, Move move, double span) {
    const Law *law = s->mechanism->activities[move.activity].law;
    const Clock *clock = history_clock(s, h, move);
    if (!law)
        return clock->speed * (span > 0 ? span : 1);
    s->evaluator.cost += HAZARD_COST;
    double age = clock_age(clock, h->head->now);
    if (span == 0)
        return clock->speed * law_hazard(law, age);
    return law_cumulative_hazard(law, fmin(age + clock->speed * span, clock->work)) -
           law_cumulative_hazard(law, age);
}

static Probe candidate_for(Stepper *s, const History *h, uint32_t activity, double span) {
    Probe probe = {.move = {activity, ANY_UNIT, false}};
    if (!s->mechanism->activities[activity].has_clocks) {
        probe.likelihood = history_rate(s, h, activity) * (span > 0 ? span : 1);
        return probe;
    }
    uint32_t running = history_running(s, h, activity);
    if (running == 0)
        return probe;
    probe.move.member = h->pacings[activity].first_running + (uint32_t)random_index(&s->random, running);
    probe.likelihood = running * hazard_ahead(s, h, probe.move, span);
    return probe;
}

static void weigh(Prober *p, Stepper *s, const History *h, size_t count) {
    const Mechanism *m = s->mechanism;
    bool is_up = h->values[m->down] == 0;
    if (is_up) {
        distance_chance(&p->distance, s, h->values);
        distance_trace(&p->distance, s, h->values);
    }
    double shares = 0, likelihoods = 0;
    for (Candidate *c = p->candidates; c < p->candidates + count; c++) {
        const Activity *activity = &m->activities[c->probe.move.activity];
        c->weight =
            is_up && activity_is_failure(activity) ? distance_share(&p->distance, activity->index) : 0;
        shares += c->weight;
        likelihoods += c->probe.likelihood;
    }
    double even = (1 - BY_RATE_SHARE - (shares > 0 ? STEERED_SHARE : 0)) / (double)count;
    for (Candidate *c = p->candidates; c < p->candidates + count; c++)
        c->weight = MOST_PROBES * (even + BY_RATE_SHARE * (c->probe.likelihood / likelihoods) +
                                   (shares > 0 ? STEERED_SHARE * (c->weight / shares) : 0));
}

/* Systematic sampling: each candidate is picked `weight` times on average. */
static size_t pick(Prober *p, Stepper *s, const History *h, double span, Probe *probes) {
    const Mechanism *m = s->mechanism;
    size_t count = 0, picked = 0;
    for (uint32_t i = 0; i < m->activity_count; i++) {
        const Activity *activity = &m->activities[i];
        if (!(span > 0 ? activity_is_probed(activity) : activity_has_hazard(activity)))
            continue;
        p->candidates[count] = (Candidate){candidate_for(s, h, i, span), 1};
        double likelihood = p->candidates[count].probe.likelihood;
        count += likelihood > 0 && (likelihood < INFINITY || span == 0);
    }
    s->evaluator.cost += ACTIVITY_COST * (m->activity_count + count);
    if (count > MOST_PROBES)
        weigh(p, s, h, count);
    double reach = count > MOST_PROBES ? random_uniform(&s->random) : 0.5;
    for (const Candidate *c = p->candidates; c < p->candidates + count; c++) {
        reach += c->weight;
        for (; reach >= (double)(picked + 1) && picked < MOST_PROBES; picked++) {
            probes[picked] = c->probe;
            probes[picked].likelihood /= c->weight;
        }
    }
    return picked;
}

/* In proportion to the hazard. */
static double draw_delay(Stepper *s, const History *h, Move move, double span) {
    const Law *law = s->mechanism->activities[move.activity].law;
    double share = random_uniform(&s->random);
    if (!law)
        return share * span;
    const Clock *clock = history_clock(s, h, move);
    double age = clock_age(clock, h->head->now);
    double hazard = law_cumulative_hazard(law, age) + share * hazard_ahead(s, h, move, span);
    s->evaluator.cost += HAZARD_COST;
    return fmin(fmax((law_time_at_hazard(law, hazard) - age) / clock->speed, 0), span);
}

size_t probes_for_stay(Prober *p, Stepper *s, const History *h, double span, Probe probes[MOST_PROBES]) {
    size_t count = span > 0 ? pick(p, s, h, span, probes) : 0;
    for (size_t i = 0; i < count; i++)
        probes[i].delay = draw_delay(s, h, probes[i].move, span);
    return count;
}

size_t probes_for_instant(Prober *p, Stepper *s, const History *h, Probe probes[MOST_PROBES]) {
    return pick(p, s, h, 0, probes);
}
