/* What some source of knowledge says about an access being atomic. */
#ifndef TRACEHOOK_SYMBOLS_EVIDENCE_H
#define TRACEHOOK_SYMBOLS_EVIDENCE_H

enum evidence {
    /* No debug information, or it leaves both open. */
    EVIDENCE_UNKNOWN,
    /* An atomic operation is ruled out. */
    EVIDENCE_PLAIN,
    EVIDENCE_ATOMIC,
};

/* The evidence of each thing that the access might have been. All zeros is none. */
struct votes {
    unsigned kinds;
};

static inline void vote(struct votes *votes, enum evidence evidence) {
    votes->kinds |= 1U << evidence;
}

/* Unknown unless they all agree. */
static inline enum evidence tally(struct votes votes) {
    return votes.kinds == 1U << EVIDENCE_ATOMIC  ? EVIDENCE_ATOMIC
           : votes.kinds == 1U << EVIDENCE_PLAIN ? EVIDENCE_PLAIN
                                                 : EVIDENCE_UNKNOWN;
}

#endif
