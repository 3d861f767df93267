/* The address map. Whatever is not listed here stops the run. */
#include "mote.h"

enum { WORD_REGISTERS = 0x100, MIRROR_START = 0x200, MIRROR_END = 0xA00 };

typedef enum { UNKNOWN, SPECIAL, PORT, CLOCK, USART, ADC, TIMER, WATCHDOG, MULTIPLIER } Device;

static bool within(unsigned address, unsigned first, unsigned last) {
  return address - first <= last - first;
}

static inline Device device_at(unsigned address) {
  if (address < WORD_REGISTERS) {
    if (address <= 0x05) return SPECIAL;
    if (within(address, 0x70, 0x7F)) return USART;
    if (within(address, 0x18, 0x37)) return address == 0x27 || address == 0x2F ? UNKNOWN : PORT;
    if (within(address, 0x56, 0x58)) return CLOCK;
    return within(address, 0x80, 0x8F) ? ADC : UNKNOWN;
  }
  if (within(address, 0x180, 0x19E) || address == 0x11E) return TIMER;
  if (within(address, 0x130, 0x13E)) return MULTIPLIER;
  if (within(address, 0x160, 0x166) || within(address, 0x170, 0x176) || address == 0x12E)
    return TIMER;
  if (within(address, 0x140, 0x15E) || within(address, 0x1A0, 0x1A8)) return ADC;
  return address == 0x120 ? WATCHDOG : UNKNOWN;
}

static inline bool width_fits(Mote *mote, uint16_t address, bool byte_wide) {
  if (!byte_wide && address < WORD_REGISTERS)
    mote_fault(mote, "word access to the byte register at 0x%04X", address);
  else if (address & 1 && (!byte_wide || within(address, WORD_REGISTERS, MIRROR_START - 1)))
    mote_fault(mote, "misaligned access to the word at 0x%04X", address);
  else
    return true;
  return false;
}

static unsigned read_register(Mote *mote, uint16_t address) {
  switch (device_at(address)) {
    case SPECIAL: return special_read(mote, address);
    case PORT: return ports_read(mote, address);
    case CLOCK: return clocks_read(mote, address);
    case USART: return usarts_read(mote, address);
    case ADC: return adc_read(mote, address);
    case TIMER: return timers_read(mote, address);
    case WATCHDOG: return watchdog_read(mote);
    case MULTIPLIER: return multiplier_read(mote, address);
    case UNKNOWN: break;
  }
  mote_fault(mote, "read of the unknown register 0x%04X", address);
  return 0;
}

static void write_register(Mote *mote, uint16_t address, unsigned value) {
  switch (device_at(address)) {
    case SPECIAL: special_write(mote, address, value); break;
    case PORT: ports_write(mote, address, value); break;
    case CLOCK: clocks_write(mote, address, value); break;
    case USART: usarts_write(mote, address, value); break;
    case ADC: adc_write(mote, address, value); break;
    case TIMER: timers_write(mote, address, value); break;
    case WATCHDOG: watchdog_write(mote, value); break;
    case MULTIPLIER: multiplier_write(mote, address, value); break;
    case UNKNOWN: mote_fault(mote, "write to the unknown register 0x%04X", address); break;
  }
}

static bool in_flash(uint16_t address) {
  return address >= FLASH_START || within(address, INFO_START, RAM_START - 1);
}

static uint16_t unmirrored(uint16_t address) {
  return address < MIRROR_END ? address - MIRROR_START + RAM_START : address;
}

unsigned bus_read(Mote *mote, uint16_t address, bool byte_wide) {
  if (!width_fits(mote, address, byte_wide)) return 0;
  if (address < MIRROR_START) return read_register(mote, address) & (byte_wide ? 0xFF : 0xFFFF);
  address = unmirrored(address);
  if (!in_ram(address) && !in_flash(address))
    mote_fault(mote, "read of 0x%04X, where there is no memory", address);
  return memory_read(mote->memory + address, byte_wide);
}

void bus_write(Mote *mote, uint16_t address, unsigned value, bool byte_wide) {
  if (!width_fits(mote, address, byte_wide)) return;
  if (address < MIRROR_START) {
    write_register(mote, address, value);
  } else if (in_ram(unmirrored(address))) {
    memory_write(mote->memory + unmirrored(address), value, byte_wide);
  } else if (in_flash(address)) {
    mote_fault(mote, "write to flash at 0x%04X", address);
  } else {
    mote_fault(mote, "write to 0x%04X, where there is no memory", address);
  }
}
