#include "report/draw/axis.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

upk_status section_leave_out(const Report *report, const char *why) {
    html(report->out, "<p class=\"note\">Left out: %s.</p>\n", why);
    return UPK_OK;
}

const char *section_why_no_downtime(const Report *report) {
    const Answer *down = answers_at(&report->answers, SUMMARY_MEAN_UNAVAILABILITY, 0);
    if (!study_has_down(report->study))
        return "the chain has no label \"down\"";
    if (down->refused)
        return down->note;
    return down->estimate.upper == 0 ? "the system is never down" : NULL;
}

bool section_reward(const Report *report, size_t index, ShownReward *reward) {
    size_t measure = SUMMARY_FIRST_REWARD + 2 * index + 1;
    if (measure >= report->question.measure_count)
        return false;
    const LangModel *model = report->study->model;
    bool is_yearly = model && model->rewards[index].time_power == -1;
    *reward = (ShownReward){report->question.measures[measure].reward, measure, is_yearly ? HOURS_A_YEAR : 1,
                            is_yearly};
    return true;
}

/* A level, such as a capacity, often differs from its best only in late digits. */
Number section_reward_text(ShownReward reward, const Answer *mean) {
    return answer_marked(mean, number_supported(estimate_scale(mean->estimate, reward.factor),
                                                reward.is_yearly ? REPORT_DIGITS : 2 * REPORT_DIGITS));
}

Number section_time_text(double hours) {
    TimeUnit unit = axis_time_unit(hours);
    Number text = number_supported(estimate_exact(hours / unit.hours), 4);
    size_t length = strlen(text.text);
    snprintf(text.text + length, sizeof text.text - length, " %s", unit.name);
    return text;
}

Number section_input_text(double value, int time_power) {
    if (time_power == 1 && value > 0 && isfinite(value)) {
        Number text = section_time_text(value);
        if (fabs(strtod(text.text, NULL) * axis_time_unit(value).hours - value) <= 1e-15 * value)
            return text;
    }
    return number_parameter(value, time_power);
}

const char *section_verdict_name(Verdict verdict) {
    return verdict == TARGET_MET ? "met" : verdict == TARGET_MISSED ? "missed" : "undecided";
}
