/* The report's sections. Each computes what it alone needs, and writes nothing if that fails. */
#ifndef REPORT_SECTIONS_SECTIONS_H
#define REPORT_SECTIONS_SECTIONS_H

#include "study/study.h"

#include <stdio.h>

enum { REPORT_DIGITS = 3 };

/* What every section may draw on. */
typedef struct {
    FILE *out;
    const Study *study;
    Analysis analysis; /* with the parameters of the file and the request */
    Question question; /* summary_question, at one time */
    Answers answers;
    Summary summary;
    Sweep sweep;   /* empty without one */
    Causes causes; /* once their section has found them */
} Report;

typedef upk_status Section(Report *report, Failure *failure);

Section section_answer, section_risk, section_doubt, section_curves, section_causes, section_picture,
    section_improvements, section_trade_off, section_importance, section_assumptions;

/* The first part of section_assumptions. */
void section_write_texts(FILE *out, const LangModel *model);
void section_write_system(const Report *report);

/* ---- Shared by the sections ---- */

/* Writes the line that stands in for a section. Returns UPK_OK. */
upk_status section_leave_out(const Report *report, const char *why);

/* One of a list of the class "cards". */
void section_write_card(FILE *out, const char *title, const char *figure, const char *remark);

/* Why there is no downtime to speak of, or NULL if there is. */
const char *section_why_no_downtime(const Report *report);

/* A reward's mean over the mission, as it is shown: a cost or a flow is added up over a year. */
typedef struct {
    const char *name;
    size_t measure; /* of its mean, in the report's question */
    double factor;
    bool is_yearly;
} ShownReward;

/* Returns false past the last. */
bool section_reward(const Report *report, size_t index, ShownReward *reward);
Number section_reward_text(ShownReward reward, const Answer *mean);

Number section_time_text(double hours); /* to four digits, in the unit that suits it */
/* A value of the model's own, with all its digits: "40 min", "0.001/h". */
Number section_input_text(double value, int time_power);

const char *section_verdict_name(Verdict verdict); /* also its class in the style sheet */

#endif
