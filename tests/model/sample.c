#include "sample.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    const char *word;
    char operand_prefix;
} spelling[ACTION_COUNT] = {
    [TAU] = {"tau", 0},           [ALLOC] = {"alloc", 'x'},     [FREE] = {"free", 'x'},
    [READ] = {"read", 'x'},       [WRITE] = {"write", 'x'},     [FORK] = {"fork", 't'},
    [JOIN] = {"join", 't'},       [OPEN] = {"open", 'p'},       [CLOSE] = {"close", 'p'},
    [ACQUIRE] = {"acquire", 'm'}, [RELEASE] = {"release", 'm'}, [CLAIM] = {"claim", 'p'},
    [UNCLAIM] = {"unclaim", 'p'},
};

bool same_step(struct step left, struct step right) {
    return left.thread == right.thread && left.action == right.action &&
           left.operand == right.operand && left.offset == right.offset &&
           left.value == right.value;
}

void sample_print(const struct sample *sample, FILE *out) {
    for (int i = 0; i < sample->length; i++) {
        const struct step step = sample->steps[i];
        fprintf(out, "t%d %s", step.thread, spelling[step.action].word);
        if (step.action != TAU) {
            fprintf(out, " %c%d", spelling[step.action].operand_prefix, step.operand);
        }
        if (step.action == READ || step.action == WRITE) {
            fprintf(out, " %d %d", step.offset, step.value);
        } else if (step.action == ALLOC) {
            fprintf(out, " %d", step.offset);
        }
        fputc('\n', out);
    }
}

/* The digits of the line's next word, or 0 if there is none. */
static int next_number(char **line) {
    const char *word = strsep(line, " ");
    return word ? (int)strtol(word + strcspn(word, "0123456789"), NULL, 10) : 0;
}

static bool parse_step(char *line, struct step *step) {
    step->thread = next_number(&line);
    const char *word = strsep(&line, " ");
    step->operand = next_number(&line);
    step->offset = next_number(&line);
    step->value = next_number(&line);
    for (step->action = TAU; word && step->action < ACTION_COUNT; step->action++) {
        if (strcmp(word, spelling[step->action].word) == 0) {
            return line == NULL;
        }
    }
    return false;
}

bool sample_parse(char *text, struct sample *sample) {
    sample->length = 0;
    for (char *line = strsep(&text, "\n"); line && *line; line = strsep(&text, "\n")) {
        if (sample->length == MAX_STEPS || !parse_step(line, &sample->steps[sample->length++])) {
            return false;
        }
    }
    return true;
}
