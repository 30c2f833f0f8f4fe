#include "baseline/decode.h"

static Step step_for(Opcode opcode) {
    switch (opcode) {
    case OP_LOCAL_GET: return STEP_LOCAL_GET;
    case OP_LOCAL_SET: return STEP_LOCAL_SET;
    case OP_LOCAL_TEE: return STEP_LOCAL_TEE;
    case OP_GLOBAL_GET: return STEP_GLOBAL_GET;
    case OP_GLOBAL_SET: return STEP_GLOBAL_SET;
    case OP_I32_CONST: return STEP_I32_CONST;
    case OP_I64_CONST: return STEP_I64_CONST;
    case OP_BLOCK:
    case OP_LOOP:
    case OP_IF: return STEP_BLOCK;
    case OP_END: return STEP_END;
    case OP_BR: return STEP_BR;
    case OP_BR_IF: return STEP_BR_IF;
    case OP_CALL: return STEP_CALL;
    case OP_DROP: return STEP_DROP;
    case OP_SELECT: return STEP_SELECT;
    default: break;
    }
    switch (opcode_table[opcode].family) {
    case FAMILY_LOAD: return STEP_LOAD;
    case FAMILY_STORE: return STEP_STORE;
    case FAMILY_NUMERIC: return STEP_NUMERIC;
    default: return STEP_GENERAL;
    }
}

void decoder_init(Decoder *decoder) {
    for (unsigned byte = 0; byte < COUNT_OF(decoder->steps); byte++) {
        Opcode opcode = opcode_from_encoding(0, byte);
        decoder->opcodes[byte] = (uint16_t)opcode;
        decoder->steps[byte] = opcode == OPCODE_COUNT ? STEP_GENERAL : step_for(opcode);
    }
}

const uint8_t *read_general(const Module *module, const uint8_t *at, Instruction *instruction) {
    Error ignored; // the body is valid
    Bytes rest = {at, module->binary.size - module_offset(module, at)};
    Reader reader = reader_over(module, rest, &ignored);
    read_instruction(&reader, instruction);
    return reader.at;
}
