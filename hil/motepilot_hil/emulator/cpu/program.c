/* The store of decoded flash, shared among motes that run the same firmware. */
#include <stdlib.h>
#include <string.h>

#include "cpu/cpu.h"

enum { MOST_SETTINGS_BYTES = 128 };

static bool same_firmware(const Program *program, const uint8_t *image) {
  unsigned differences = 0;
  for (unsigned address = FLASH_START; address < MEMORY_SIZE; address++)
    differences += program->image[address] != image[address];
  return differences <= MOST_SETTINGS_BYTES;
}

Program *program_for(Program **known, const uint8_t *image) {
  Program *program = *known;
  while (program && !same_firmware(program, image)) program = program->next;
  if (!program) {
    program = allocate(1, sizeof *program);
    memcpy(program->image, image, MEMORY_SIZE);
    program->next = *known;
    *known = program;
  }
  for (unsigned address = FLASH_START; address < MEMORY_SIZE; address++)
    program->varies[address / 2] |= program->image[address] != image[address];
  memset(program->code, 0, sizeof program->code);
  return program;
}

bool program_shares(const Program *program, const Instruction *in) {
  for (uint16_t word = in->address; word != in->next; word += 2)
    if (word < FLASH_START || program->varies[word / 2]) return false;
  return true;
}

void programs_free(Program *known) {
  while (known) {
    Program *next = known->next;
    free(known);
    known = next;
  }
}
