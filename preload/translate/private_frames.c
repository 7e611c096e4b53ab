#include "translate/private_frames.h"

#include "base/memory.h"
#include "base/sys.h"
#include "process/frame_descriptions.h"
#include "translate/decode.h"

enum { CFA_OPCODE_MASK = 0xc0, CFA_ADVANCE = 0x40, CFA_ADVANCE_4 = 0x04 };
enum { MAX_FRAGMENTS = 8 };

enum verdict { JUDGED = 1, RSP_IS_PRIVATE = 2, RBP_IS_PRIVATE = 4 };

struct function {
    uint64_t start;
    uint64_t end;
    /* It begins with a frame already set up: the cold part of some other function. */
    bool is_fragment;
};

struct survey {
    const struct module *module;
    struct function parts[MAX_FRAGMENTS];
    unsigned part_count;
    bool rsp_escapes;
    bool rbp_escapes;
    bool rbp_gets_rsp;
    bool rbp_gets_other;
};

static struct map verdicts;

static bool find_function(const struct module *module, uint64_t pc, struct function *function) {
    const struct frame_description *description = frame_description_at(module, pc);
    if (!description) {
        return false;
    }
    function->start = frame_description_start(description);
    function->end = function->start + description->size;
    const uint8_t first = description->rest[description->augmentation_size];
    function->is_fragment = first > CFA_ADVANCE_4 && (first & CFA_OPCODE_MASK) != CFA_ADVANCE;
    return function->start >= module->code_start && function->end <= module->code_end;
}

/* The general registers whose value the instruction passes on, rather than dereferences. */
static uint16_t values_used(const struct instruction *instruction) {
    uint16_t used = 0;
    for (unsigned i = 0; i < instruction->info.operand_count_visible; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER &&
            operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ) {
            used |= register_bit(register_number(operand->reg.value));
        } else if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY &&
                   operand->mem.type == ZYDIS_MEMOP_TYPE_AGEN) {
            used |= instruction->reads;
        }
    }
    return used;
}

static void survey_registers(struct survey *survey, const struct instruction *instruction) {
    const ZydisMnemonic mnemonic = instruction->info.mnemonic;
    const ZydisDecodedOperand *operands = instruction->operands;
    if (mnemonic == ZYDIS_MNEMONIC_ENTER) {
        survey->rsp_escapes = true;
    }
    if (!instruction->info.operand_count_visible || mnemonic == ZYDIS_MNEMONIC_CMP ||
        mnemonic == ZYDIS_MNEMONIC_NOP) {
        return;
    }
    if (mnemonic == ZYDIS_MNEMONIC_MOV && is_register(&operands[0], ZYDIS_REGISTER_RBP) &&
        is_register(&operands[1], ZYDIS_REGISTER_RSP)) {
        survey->rbp_gets_rsp = true;
        return;
    }
    const bool saves_rbp = is_register(&operands[0], ZYDIS_REGISTER_RBP) &&
                           ((mnemonic == ZYDIS_MNEMONIC_PUSH && !survey->rbp_gets_rsp) ||
                            mnemonic == ZYDIS_MNEMONIC_POP);
    const bool moves_rsp = is_register(&operands[0], ZYDIS_REGISTER_RSP) &&
                           operands[0].actions & ZYDIS_OPERAND_ACTION_MASK_WRITE &&
                           mnemonic != ZYDIS_MNEMONIC_XCHG;
    if (saves_rbp || moves_rsp) {
        return;
    }
    const uint16_t used = values_used(instruction);
    survey->rsp_escapes |= (used & register_bit(RSP)) != 0;
    survey->rbp_escapes |= (used & register_bit(RBP)) != 0;
    survey->rbp_gets_other |= (instruction->writes & register_bit(RBP)) != 0;
}

static void survey_jump(struct survey *survey, uint64_t target) {
    for (unsigned i = 0; i < survey->part_count; i++) {
        if (target >= survey->parts[i].start && target < survey->parts[i].end) {
            return;
        }
    }
    struct function other;
    if (!find_function(survey->module, target, &other) ||
        (!other.is_fragment && target == other.start)) {
        return; /* A tail call. */
    }
    if (survey->part_count == MAX_FRAGMENTS) {
        survey->rsp_escapes = true;
    } else {
        survey->parts[survey->part_count++] = other;
    }
}

static unsigned judge(const struct module *module, const struct function *function) {
    static struct instruction instruction;
    struct survey survey = {.module = module,
                            .parts = {*function},
                            .part_count = 1,
                            .rsp_escapes = function->is_fragment};
    for (unsigned i = 0; i < survey.part_count; i++) {
        const struct function part = survey.parts[i];
        for (uint64_t pc = part.start; pc < part.end && !survey.rsp_escapes;
             pc = instruction.next) {
            if (!decode_instruction(pc, part.end, &instruction)) {
                return JUDGED;
            }
            survey_registers(&survey, &instruction);
            if (instruction.target && instruction.flow != FLOW_CALL) {
                survey_jump(&survey, instruction.target);
            }
        }
    }
    if (survey.rsp_escapes || (survey.rbp_gets_rsp && survey.rbp_escapes)) {
        return JUDGED;
    }
    return JUDGED | RSP_IS_PRIVATE |
           (survey.rbp_gets_rsp && !survey.rbp_gets_other ? RBP_IS_PRIVATE : 0);
}

bool frame_is_private(const struct module *module, uint64_t pc, enum reg base) {
    struct function function;
    if (!find_function(module, pc, &function)) {
        return false;
    }
    uint64_t verdict = map_get(&verdicts, function.start);
    if (!verdict) {
        verdict = judge(module, &function);
        map_set(&verdicts, function.start, verdict);
    }
    return verdict & (base == RSP ? RSP_IS_PRIVATE : RBP_IS_PRIVATE);
}

void private_frames_forget(void) { map_clear(&verdicts); }
