/* The CC2420 as firmware sees it: power, reset, strobes, registers and RAM over SPI. */
#include <string.h>

#include "mote.h"

enum {
  SNOP,
  SXOSCON,
  STXCAL,
  SRXON,
  STXON,
  STXONCCA,
  SRFOFF,
  SXOSCOFF,
  SFLUSHRX,
  SFLUSHTX,
  SACK,
  SACKPEND,
  SRXDEC,
  STXENC,
  SAES,
};
enum { MANFIDL = 0x1E, MANFIDH = 0x1F, FSMSTATE = 0x2C, TXFIFO = 0x3E, RXFIFO = 0x3F };
enum { RAM_ACCESS = 0x80, READ = 0x40, RAM_READ_ONLY = 0x20 };
enum {
  OSCILLATOR_STABLE = 0x40,
  ENC_BUSY = 0x10,
  TX_ACTIVE = 0x08,
  PLL_LOCKED = 0x04,
  RSSI_VALID = 0x02
};
enum { MAIN_RUNNING = 0x8000, SECURITY_RAM_END = 0x160 };

#define REGULATOR_TIME (580 * MICROSECOND)
#define OSCILLATOR_TIME MILLISECOND

static const uint16_t RESET_VALUES[RADIO_REGISTERS] = {
    [MAIN] = 0xF800,   0x0AE2, 0x0000, 0xE080, 0xA70F, 0xA0FF, 0x12E5, 0x0A56,
    [FSCTRL] = 0x4165, 0x03C4, 0x0000, 0x0000, 0x0040, 0x0000, 0x233D, 0x3000,
};

static void reset(Mote *mote) {
  Radio *radio = &mote->radio;
  radio_idle(mote);
  radio->flushes_owed = 0;
  radio_flush_rx(mote);
  radio_flush_tx(mote);
  radio->security.busy_until = 0;
  radio->oscillating_at = NEVER;
  memcpy(radio->registers, RESET_VALUES, sizeof RESET_VALUES);
  meter_update(mote, PART_RADIO);
}

void cc2420_power(Mote *mote, bool on) {
  Radio *radio = &mote->radio;
  reset(mote);
  radio->powered = on;
  radio->was_reset = false;
  radio->position = 0;
  radio->regulated_at = mote->now + REGULATOR_TIME;
  if (on) mote_scramble(mote, radio->ram, sizeof radio->ram);
  meter_update(mote, PART_RADIO);
  radio_refresh(mote);
}

void cc2420_reset_pin(Mote *mote, bool high) {
  reset(mote);
  mote->radio.was_reset = high && mote->radio.powered;
  radio_refresh(mote);
}

void cc2420_deselect(Mote *mote) { mote->radio.position = 0; }

static bool is_oscillating(const Mote *mote) { return mote->now >= mote->radio.oscillating_at; }

static void need_oscillator(Mote *mote) {
  if (!is_oscillating(mote))
    mote_fault(mote, "the radio was used before its oscillator was stable");
}

static uint8_t status(const Mote *mote) {
  const Radio *radio = &mote->radio;
  bool sending = radio->state >= RADIO_SENDING;
  bool locked = sending ? mote->now >= radio->outgoing->begins_at
                        : radio->state == RADIO_RECEIVING && mote->now >= radio->listening_at;
  return is_oscillating(mote) * OSCILLATOR_STABLE | sending * TX_ACTIVE | locked * PLL_LOCKED |
         radio_rssi_valid(mote) * RSSI_VALID | security_is_busy(mote) * ENC_BUSY;
}

static void strobe(Mote *mote, unsigned command) {
  Radio *radio = &mote->radio;
  if (command != SNOP && command != SXOSCON && command != SXOSCOFF && command != SRFOFF)
    need_oscillator(mote);
  if (command >= SRXDEC && security_is_busy(mote)) return;
  switch (command) {
    case SNOP: break;
    case SXOSCON:
      radio->oscillating_at = earlier(radio->oscillating_at, mote->now + OSCILLATOR_TIME);
      break;
    case SXOSCOFF:
      radio_idle(mote);
      radio->oscillating_at = NEVER;
      break;
    case SRFOFF: radio_idle(mote); break;
    case SRXON: radio_listen(mote); break;
    case STXON: radio_send(mote); break;
    case STXONCCA:
      if (radio_channel_clear(mote)) radio_send(mote);
      break;
    case SFLUSHRX: radio_flush_rx(mote); break;
    case SFLUSHTX: radio_flush_tx(mote); break;
    case SACK: radio_ack(mote, PLAIN_ACK); break;
    case SACKPEND: radio_ack(mote, PENDING_ACK); break;
    case STXCAL: mote_unmodelled(mote, "the radio's STXCAL strobe"); break;
    case SRXDEC: security_open_rx(mote); break;
    case STXENC: security_seal_tx(mote); break;
    default: security_stand_alone(mote);
  }
}

static uint16_t read_register(Mote *mote, unsigned address) {
  uint16_t value = mote->radio.registers[address];
  if (address == FSMSTATE) mote_unmodelled(mote, "the radio's FSMSTATE register");
  if (address != RSSI) return value;
  return (value & 0xFF00) |
         (radio_rssi_valid(mote) ? (uint8_t)(radio_dbm(mote) + RSSI_OFFSET) : 0x80);
}

static void write_register(Mote *mote, unsigned address, uint16_t value) {
  if (address == MAIN && !(value & MAIN_RUNNING)) reset(mote);
  if (address != MANFIDL && address != MANFIDH) mote->radio.registers[address] = value;
}

static void begin(Mote *mote, uint8_t command) {
  Radio *radio = &mote->radio;
  unsigned address = command & 0x3F;
  radio->command = command;
  if (!radio->powered || mote->now < radio->regulated_at)
    mote_fault(mote, "the radio was addressed before its regulator had been on for 0.58 ms");
  if (!radio->was_reset)
    mote_fault(mote, "the radio was addressed without a reset pulse behind it");
  if (command & RAM_ACCESS || address >= TXFIFO) {
    need_oscillator(mote);
  } else if (address <= SAES) {
    strobe(mote, address);
    meter_update(mote, PART_RADIO);
    radio->position = 0;
  } else if (address < MAIN || address >= RADIO_REGISTERS) {
    mote_fault(mote, "the radio has no register 0x%02X", address);
    radio->position = 0;
  }
}

static uint8_t access_ram(Mote *mote, unsigned position, uint8_t byte) {
  Radio *radio = &mote->radio;
  if (position == 1) {
    radio->ram_address = (radio->command & ~RAM_ACCESS) | (byte >> 6) << 7;
    radio->ram_read_only = byte & RAM_READ_ONLY;
    return 0;
  }
  unsigned address = radio->ram_address++;
  if (address >= RADIO_RAM_SIZE) {
    mote_fault(mote, "the radio has no RAM at 0x%03X", address);
    return 0;
  }
  if (security_is_busy(mote) && address < SECURITY_RAM_END)
    mote_fault(mote, "the radio's RAM at 0x%03X was used while its AES was busy", address);
  uint8_t before = radio->ram[address];
  if (!radio->ram_read_only) radio_write_ram(mote, address, byte);
  return before;
}

static uint8_t access_register(Mote *mote, unsigned position, uint8_t byte) {
  Radio *radio = &mote->radio;
  unsigned address = radio->command & ~READ;
  if (position == 2) radio->position = 0;
  if (radio->command & READ) return read_register(mote, address) >> (position == 1 ? 8 : 0);
  if (position == 1)
    radio->high_byte = byte;
  else
    write_register(mote, address, radio->high_byte << 8 | byte);
  return 0;
}

static uint8_t exchange(Mote *mote, uint8_t byte) {
  Radio *radio = &mote->radio;
  unsigned position = radio->position++;
  if (position == 0) {
    uint8_t before = status(mote);
    begin(mote, byte);
    return before;
  }
  if (radio->command & RAM_ACCESS) return access_ram(mote, position, byte);
  if (radio->command == (RXFIFO | READ)) return radio_read_rx(mote);
  if (radio->command == TXFIFO) {
    radio_append_tx(mote, byte);
    return status(mote);
  }
  if (radio->command == RXFIFO) {
    radio_append_rx(mote, byte);
    return status(mote);
  }
  if ((radio->command & ~READ) < TXFIFO) return access_register(mote, position, byte);
  mote_unmodelled(mote, "reading the radio's TX FIFO");
  return 0;
}

uint8_t cc2420_exchange(Mote *mote, uint8_t byte) {
  radio_catch_up(mote);
  uint8_t answer = exchange(mote, byte);
  radio_refresh(mote);
  return answer;
}
