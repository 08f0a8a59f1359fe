/* Reads and rewrites the parameters of one component, as the catalogue directs. It keeps no state. */
#pragma once

#include <dejima/relay.h>
#include <dejima/tcap.h>

/* What the messages of an operation showed, beyond the facts of its record. */
enum dj_note {
    DJ_NOTE_ORIGINATING_MSCID = 1 << 0,
    DJ_NOTE_JJ_CHARGING = 1 << 1, /* the JJ side stated the area or the carrier */
    /* The rest describe the invoke until a result comes, and then the result. */
    DJ_NOTE_RESULT = 1 << 2,
    DJ_NOTE_AUTHORIZATION_DENIED = 1 << 3,
    DJ_NOTE_ACCESS_DENIED = 1 << 4,
    DJ_NOTE_CANCELLATION_DENIED = 1 << 5,
    DJ_NOTE_TO_NUMBER = 1 << 6, /* it routes to a telephone number */
    DJ_NOTE_TO_MOBILE = 1 << 7, /* it routes to the mobile, in this system or another */
    DJ_NOTE_AREA = 1 << 8,      /* it brought this national parameter along */
    DJ_NOTE_CARRIER = 1 << 9,
    DJ_NOTE_CATEGORY = 1 << 10,
};

/* One operation, as its invoke and its results tell it. */
struct dj_subject {
    struct dj_facts facts;
    uint32_t originating_mscid;
    uint16_t notes;
    uint8_t denial_tag, denial; /* the first denial in a result; the tag is 0 if there is none */
};

/* Why a message cannot cross. */
struct dj_fault {
    enum dj_reason reason;
    enum dj_tcap_problem problem; /* for a broken component */
    int tag;                      /* the parameter at fault, or DJ_ANY */
    char value[48];
};

struct dj_observers {
    const struct dj_observer *list[DJ_OBSERVER_LIMIT];
    size_t count;
};

/* One component on its way from a partner to another. */
struct dj_rewrite {
    const struct dj_plan *plan;
    const struct dj_partner *from, *to;
    const struct dj_observers *observers;
    const struct dj_tcap_component *component;
    int operation; /* or DJ_ANY */
    struct dj_component_rule rule;
    struct dj_subject *subject;
    struct dj_fault *fault;
};

/* Sets the fault, and returns false. */
bool dj_fault_set(struct dj_fault *fault, enum dj_reason reason, int tag);
bool dj_fault_broken(struct dj_fault *fault, enum dj_tcap_problem problem);

/* Notes in the subject what the top-level parameters say. `to` may be NULL; `observers` is not used.
 * It reads on past a faulty parameter, so that a refusal's record is whole. */
bool dj_survey(const struct dj_rewrite *rewrite);

/* The seconds that a RemoteUserInteractionDirective allows the user (6.5.2.57), or DJ_ANY. */
int dj_survey_interaction_time(struct dj_span parameters);

/* Whether both partners allow an invoke of family 9. */
bool dj_screen_invoke(const struct dj_rewrite *rewrite);

/* What a surveyed component is still to get on its way to the JJ side: a set of dj_additions. */
unsigned dj_additions_due(const struct dj_rewrite *rewrite);

/* Writes the component, with `additions` taken from the subject's facts. */
bool dj_rewrite_component(const struct dj_rewrite *rewrite, unsigned additions, struct dj_writer *writer);
