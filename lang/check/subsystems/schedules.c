/* The copies of one `every` that fall due together run as one step. As separate steps they would have an
 * order, which would tell like copies apart. */
#include "lang/check/checker.h"

/* Laid out without padding, since its bytes are hashed. */
typedef struct {
    const Statement *statement;
    double period, first;
} Timing;

typedef struct {
    Timing timing;
    const Copy *last_copy;
    size_t turn;       /* how many of these that copy has had, as a loop can repeat the statement */
    LangMembers steps; /* the schedule for each turn */
    UT_hash_handle hh;
} Joint;

/* The schedule that it joins, which is `next` if it is the first of its kind. */
static size_t step_for(Checker *checker, Joint **joints, const Copy *copy, Timing timing, size_t next) {
    Joint *joint = NULL;
    HASH_FIND(hh, *joints, &timing, sizeof timing, joint);
    if (!joint) {
        joint = job_alloc(&checker->job, 1, sizeof *joint);
        joint->timing = timing;
        HASH_ADD(hh, *joints, timing, sizeof timing, joint);
    }
    joint->turn = joint->last_copy == copy ? joint->turn + 1 : 0;
    joint->last_copy = copy;
    if (joint->turn == joint->steps.count)
        symbols_add_member(checker, &joint->steps, next);
    return joint->steps.items[joint->turn];
}

void schedules_join_copies(Checker *checker) {
    LangModel *model = checker->model;
    Placements placements = checker->rules[STATEMENT_EVERY];
    size_t *step_of = job_alloc(&checker->job, placements.count, sizeof *step_of);
    LangSchedule *joined = job_alloc(&checker->job, placements.count, sizeof *joined);
    Joint *joints = NULL;
    size_t count = 0;
    for (size_t i = 0; i < placements.count; i++) {
        const LangSchedule *own = &model->schedules[i];
        const Copy *copy = copies_around(checker, placements.items[i].scope);
        Timing timing = {placements.items[i].statement, own->period, own->first};
        if (!copy->parent) /* no copy may pass one of the model's own */
            joints = NULL;
        size_t step = copy->parent ? step_for(checker, &joints, copy, timing, count) : count;
        step_of[i] = step;
        if (step == count) {
            joined[count] = *own;
            joined[count++].body = (LangBlock){0};
        }
        rules_append(checker, &joined[step].body, own->body);
    }
    for (const LangReward *reward = model->rewards; reward < model->rewards + model->reward_count; reward++)
        for (size_t i = 0; i < reward->charge_count; i++)
            ((LangCharge *)reward->charges)[i].schedule = step_of[reward->charges[i].schedule];
    model->schedules = joined;
    model->schedule_count = count;
}
