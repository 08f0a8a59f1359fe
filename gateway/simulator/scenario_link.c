#include "simulator/scenario.h"

#include <dejima/catalogue.h>
#include <dejima/tcap.h>

/* What is known of each earlier step while a scenario is gone through. */
struct linking {
    struct step *steps;
    bool open[SCENARIO_STEP_LIMIT];    /* it began a transaction that has not ended */
    bool pending[SCENARIO_STEP_LIMIT]; /* it is an invoke that has no answer yet */
    bool replied[SCENARIO_STEP_LIMIT]; /* its receiver has sent a conversation, and so its own ID */
    uint8_t last_invoke_id[SCENARIO_STEP_LIMIT];
};

static bool runs_between(const struct step *step, enum part from, enum part to)
{
    return step->from == from && step->to == to;
}

/* The latest open transaction between a step's two parts, or -1. */
static int find_transaction(const struct linking *linking, size_t index)
{
    const struct step *step = &linking->steps[index];
    for (int i = (int)index - 1; i >= 0; i--) {
        const struct step *opener = &linking->steps[i];
        if (linking->open[i] &&
            (runs_between(opener, step->from, step->to) || runs_between(opener, step->to, step->from)))
            return i;
    }
    return -1;
}

/* The latest unanswered invoke of an operation (any, if -1) that the other end has sent, or -1. */
static int find_invoke(const struct linking *linking, size_t index, int operation)
{
    const struct step *step = &linking->steps[index];
    for (int i = (int)index - 1; i >= 0; i--) {
        const struct step *invoke = &linking->steps[i];
        if (linking->pending[i] && linking->open[invoke->opener] && runs_between(invoke, step->to, step->from) &&
            (operation < 0 || invoke->operation == operation))
            return i;
    }
    return -1;
}

static bool link_answer(struct linking *linking, size_t index, FILE *faults)
{
    struct step *step = &linking->steps[index];
    int invoke = find_invoke(linking, index, step->component == DJ_ERROR ? -1 : step->operation);
    if (invoke < 0)
        return place_fault(faults, step->place,
                           "this step answers nothing; an earlier one must invoke it, with `from` and `to` swapped");
    linking->pending[invoke] = false;
    step->opener = linking->steps[invoke].opener;
    step->operation = linking->steps[invoke].operation;
    step->ids[0] = linking->steps[invoke].ids[0];
    step->id_count = 1;
    return true;
}

static bool link_invoke(struct linking *linking, size_t index, FILE *faults)
{
    struct step *step = &linking->steps[index];
    bool begins = step->package == DJ_QUERY || step->package == DJ_QUERY_HELD || step->package == DJ_UNIDIRECTIONAL;
    int opener = begins ? (int)index : find_transaction(linking, index);
    if (opener < 0)
        return place_fault(faults, step->place, "no transaction is open between these two; begin one with a query");
    step->opener = (size_t)opener;
    step->ids[0] = ++linking->last_invoke_id[opener];
    step->id_count = 1;
    int answered = begins ? -1 : find_invoke(linking, index, -1);
    if (answered >= 0 && linking->steps[answered].opener == step->opener)
        step->ids[step->id_count++] = linking->steps[answered].ids[0];
    linking->pending[index] = true;
    if (begins)
        linking->open[index] = step->package != DJ_UNIDIRECTIONAL && !step->refusal;
    return true;
}

bool scenario_link(struct scenario *scenario, FILE *faults)
{
    struct linking linking = {.steps = scenario->steps};
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct step *step = &scenario->steps[i];
        if (!(step->component == DJ_INVOKE ? link_invoke : link_answer)(&linking, i, faults))
            return false;
        if (step->opener == i)
            continue;
        if (step->from != scenario->steps[step->opener].from)
            linking.replied[step->opener] = true;
        else if (!linking.replied[step->opener])
            return place_fault(faults, step->place, "the query's sender cannot go on before it has had a reply");
        if (step->package == DJ_RESPONSE)
            linking.open[step->opener] = false;
    }
    return true;
}
