/* The M25P80 serial flash. Its cells are stored inverted, so that untouched memory is erased. */
#include <string.h>

#include "mote.h"

enum {
  WRITE_STATUS = 0x01,
  PROGRAM = 0x02,
  READ = 0x03,
  WRITE_DISABLE = 0x04,
  READ_STATUS = 0x05,
  WRITE_ENABLE = 0x06,
  FAST_READ = 0x0B,
  IDENTIFY = 0x9F,
  WAKE = 0xAB,
  SLEEP = 0xB9,
  ERASE_ALL = 0xC7,
  ERASE_SECTOR = 0xD8,
};
enum { BUSY = 0x01, WRITE_ENABLED = 0x02, KEPT_STATUS = 0x9C };
enum { PROTECT_LAST_SECTOR = 0x04, STATUS_LOCKED = 0x80 };
enum { PAGE_SIZE = 256, SECTOR_SIZE = 1 << 16, HEADER_SIZE = 4, SIGNATURE = 0x13, FLOATING = 0xFF };

/* The typical times of the parts made in 2004 and 2005. */
#define PROGRAM_TIME (1400 * MICROSECOND)
#define STATUS_TIME (5 * MILLISECOND)
#define SECTOR_TIME SECOND
#define ERASE_ALL_TIME (10 * SECOND)
#define WAKE_TIME (30 * MICROSECOND)
#define POWER_UP_TIME (10 * MILLISECOND)
#define LOWEST_WRITING_VOLTS 2.7

void m25p80_init(Mote *mote) {
  mote->m25p80_cells = allocate(M25P80_SIZE, 1);
  if (mote->traits.protects_last_sector) mote->m25p80.status = PROTECT_LAST_SECTOR | STATUS_LOCKED;
}

void m25p80_power_up(Mote *mote) {
  M25p80 *chip = &mote->m25p80;
  *chip = (M25p80){.status = chip->status & KEPT_STATUS, .writable_at = mote->now + POWER_UP_TIME};
}

static void begin(Mote *mote, uint8_t command) {
  M25p80 *chip = &mote->m25p80;
  chip->command = command;
  chip->address = 0;
  if (command == PROGRAM) memset(chip->page, 0xFF, PAGE_SIZE);
  bool drowsy = chip->asleep || mote->now < chip->awake_at;
  if (drowsy && command != WAKE && command != SLEEP)
    mote_fault(mote, "the flash got command 0x%02X while in deep power-down", command);
  /* After a reset firmware cannot know whether the chip sleeps or works, so it must wake it. */
  if (mote->now < chip->busy_until && command != READ_STATUS && command != WAKE)
    mote_fault(mote, "the flash got command 0x%02X while busy", command);
}

static uint8_t read_next(Mote *mote) {
  return ~mote->m25p80_cells[mote->m25p80.address++ % M25P80_SIZE];
}

uint8_t m25p80_exchange(Mote *mote, uint8_t byte) {
  static const uint8_t IDENTITY[HEADER_SIZE] = {FLOATING, 0x20, 0x20, 0x14};
  M25p80 *chip = &mote->m25p80;
  uint32_t position = chip->position++;
  if (position == 0) {
    begin(mote, byte);
    return FLOATING;
  }
  if (chip->command == READ_STATUS)
    return mote->now < chip->busy_until ? chip->status | BUSY | WRITE_ENABLED : chip->status;
  if (position < HEADER_SIZE) {
    chip->address = (chip->address << 8 | byte) % M25P80_SIZE;
    return chip->command == IDENTIFY ? IDENTITY[position] : FLOATING;
  }
  switch (chip->command) {
    case READ: return read_next(mote);
    case FAST_READ: return position == HEADER_SIZE ? FLOATING : read_next(mote);
    case WAKE: return mote->now < chip->busy_until ? FLOATING : SIGNATURE;
    case PROGRAM: chip->page[(chip->address + position - HEADER_SIZE) % PAGE_SIZE] = byte; break;
    default: break;
  }
  return FLOATING;
}

static uint32_t first_protected(const M25p80 *chip) {
  static const uint8_t SECTORS[8] = {0, 1, 2, 4, 8, 16, 16, 16};
  return M25P80_SIZE - SECTORS[chip->status >> 2 & 7] * SECTOR_SIZE;
}

/* Starts work that changes cells below `end`. Returns false if the chip ignores the command. */
static bool start_writing(Mote *mote, bool well_formed, uint32_t end, Time duration) {
  M25p80 *chip = &mote->m25p80;
  if (!well_formed) mote_fault(mote, "flash command 0x%02X has the wrong length", chip->command);
  if (!(chip->status & WRITE_ENABLED))
    mote_fault(mote, "flash command 0x%02X came without a write enable", chip->command);
  if (mote->now < chip->writable_at)
    mote_fault(mote, "the flash was written within 10 ms of power-up");
  bool is_starved = mote->supply_volts < LOWEST_WRITING_VOLTS;
  if (is_starved || end > first_protected(chip)) {
    mote_misused(mote, is_starved ? LOW_VOLTAGE_WRITE : PROTECTED_WRITE);
    return false;
  }
  chip->status &= ~WRITE_ENABLED;
  chip->busy_until = mote->now + duration;
  schedule(mote, EVENT_M25P80, chip->busy_until);
  return true;
}

/* The board lifts the chip's write-protect pin only while it has USB power. */
static bool status_is_locked(const Mote *mote) {
  return mote->traits.protects_last_sector && mote->m25p80.status & STATUS_LOCKED &&
         !mote->has_host;
}

void m25p80_due(Mote *mote) { meter_update(mote, PART_FLASH); }

void m25p80_cut_short(Mote *mote) {
  M25p80 *chip = &mote->m25p80;
  if (chip->command != PROGRAM || chip->position <= HEADER_SIZE) chip->position = 0;
}

void m25p80_deselect(Mote *mote) {
  M25p80 *chip = &mote->m25p80;
  uint32_t size = chip->position;
  uint32_t page = chip->address & ~(PAGE_SIZE - 1), sector = chip->address & ~(SECTOR_SIZE - 1);
  if (size == 0) return;
  chip->position = 0;
  switch (chip->command) {
    case READ:
    case FAST_READ:
    case READ_STATUS:
    case IDENTIFY: break;
    case WRITE_ENABLE: chip->status |= WRITE_ENABLED; break;
    case WRITE_DISABLE: chip->status &= ~WRITE_ENABLED; break;
    case SLEEP: chip->asleep = true; break;
    case WAKE:
      if (chip->asleep) chip->awake_at = mote->now + WAKE_TIME;
      chip->asleep = false;
      break;
    case WRITE_STATUS:
      if (!status_is_locked(mote) && start_writing(mote, size == 2, 0, STATUS_TIME))
        chip->status = chip->address & KEPT_STATUS;
      break;
    case PROGRAM:
      if (!start_writing(mote, size > HEADER_SIZE, page + PAGE_SIZE, PROGRAM_TIME)) break;
      for (unsigned n = 0; n < PAGE_SIZE; n++) mote->m25p80_cells[page + n] |= ~chip->page[n];
      break;
    case ERASE_SECTOR:
      if (!start_writing(mote, size == HEADER_SIZE, sector + SECTOR_SIZE, SECTOR_TIME)) break;
      memset(mote->m25p80_cells + sector, 0, SECTOR_SIZE);
      break;
    case ERASE_ALL:
      if (!start_writing(mote, size == 1, M25P80_SIZE, ERASE_ALL_TIME)) break;
      memset(mote->m25p80_cells, 0, M25P80_SIZE);
      break;
    default: mote_fault(mote, "the flash has no command 0x%02X", chip->command);
  }
}
