/* How often each state is visited, over what chance alone would give. States fall into classes, and pilot
 * runs find how histories flow among those. */
#ifndef STUDY_SIMULATE_SPLITTING_GUIDE_H
#define STUDY_SIMULATE_SPLITTING_GUIDE_H

#include "study/simulate/splitting/trial.h"

#define MOST_CLASSES 3000
#define MOST_DOUBLINGS 600 /* of a level */
/* The chain of classes is followed for so many steps. A branch that lasts for more stays is a spell, such as
 * a slow repair amid quick events, and what it earns from then on is measured instead. */
#define MOST_SWEEPS 300
enum { START_CLASS }; /* stands for the time before the initial state */
#define NO_CLASS INTERNER_FULL

/* What the states of a class have in common. */
typedef enum {
    GRAIN_STATE,     /* all: it is a single state */
    GRAIN_VARIABLES, /* the next, and roughly how far each variable is from its initial value */
    GRAIN_DISTANCE   /* roughly the distance to an outage, and how many units are failed */
} Grain;

typedef struct {
    double level; /* a power of 2: the histories in it stand for 1 / level each. 0 until it is set */
    uint32_t phase;
    bool starts_outage; /* it is down, and was first reached from a state that is up */

    /* What the pilots saw. A stay lasts until the next event or mark. */
    double stays, trunk_stays;
    double exits;             /* the moves out of it, and the ends, in all */
    double spells;            /* whose lowest level it has, each with its weight */
    double earlier_histories; /* that ran before it had a level */

    /* What follows from that. */
    bool is_usual;
    double visits; /* stays for each history */
    double reward; /* of a stay, as a share of a history's */
    double worth;  /* the same, of all that follows until a usual class */
} Class;

/* Of one aim in one class. */
typedef struct {
    double sum, squares, largest;
    double in_spells;   /* with their weights */
    double spell_share; /* of a history's score, which follows from that */
} Score;

typedef struct {
    Grain grain;
    double probing[MOST_PHASES]; /* the share of the stays in which failures are forced */
    bool is_full, is_short_of_memory;
    Interner keys;
    Class *classes;  /* [MOST_CLASSES] */
    Score *scores;   /* [classes x aim_count] */
    double *spreads; /* [aim_count]: the relative variance of a plain history, or 0 */
    size_t aim_count, score_room;
    Interner moves; /* from a class to a class */
    double *flows;  /* [moves] */
    size_t flow_room;
} Guide;

/* False without memory. Free it in either case. */
bool guide_create(const Trial *trial, Grain grain, Guide *guide);
void guide_free(Guide *guide);

uint32_t guide_find(const Guide *guide, uint64_t key); /* or NO_CLASS */
/* The rest is for the pilots, and passes over NO_CLASS. */
uint32_t guide_add(Guide *guide, uint64_t key, uint32_t phase, bool starts_outage);
/* `to` is NO_CLASS for an end. */
void guide_note_move(Guide *guide, uint32_t from, uint32_t to, double likelihood);
void guide_note_score(Guide *guide, uint32_t from, size_t aim, double likelihood, double score);
/* `earned` is [aim_count], and has the weight in it. */
void guide_note_spell(Guide *guide, uint32_t class, double weight, const double *earned);

/* For each history. */
typedef struct {
    double stays;        /* of the trunk */
    double path;         /* the stays in unusual classes on the way to a typical score */
    double plain_spread; /* the relative variance without splitting */
    double asked_spread; /* the same, but for the side aim */
    double most_worth;   /* of any class or score */
    bool has_every_aim;  /* each has scored */
    size_t work;         /* of finding this */
} Outlook;

/* After the levels are set: probes each phase about as often as that starts a branch or scores. */
void guide_set_probing(Guide *guide, double scores);

/* The relative variance from spells that so many histories meet too seldom to show it. */
double guide_spell_spread(const Guide *guide, size_t aim, double histories, bool splits);

/* Fills in what follows from the pilots. False without memory. */
bool guide_infer(Guide *guide, const Trial *trial, Outlook *outlook);

#endif
