/* What each part draws in its present state, and the charge that this adds up to. */
#include "mote.h"

enum { POWER_LEVEL = 0x1F }; /* in TXCTRL */

static double cpu_current(const Mote *mote, const Currents *ma) {
  unsigned status = mote->cpu.registers[SR];
  if (!(status & SR_CPUOFF)) return ma->cpu_per_mhz * MICROSECOND / (double)mote->cpu.period;
  if (!(status & SR_SCG1)) return ma->cpu_lpm0;
  if (!(status & SR_SCG0)) return ma->cpu_lpm2;
  return status & SR_OSCOFF ? ma->cpu_lpm4 : ma->cpu_lpm3;
}

static double radio_current(const Radio *radio, const Currents *ma) {
  if (!radio->powered) return ma->radio_off;
  if (radio->state == RADIO_IDLE)
    return radio->oscillating_at == NEVER ? ma->radio_regulator : ma->radio_oscillator;
  if (radio->state == RADIO_RECEIVING) return ma->radio_receive;
  return ma->radio_send[(radio->registers[TXCTRL] & POWER_LEVEL) / 4];
}

static double flash_current(const Mote *mote, const Currents *ma) {
  if (mote->now < mote->m25p80.busy_until) return ma->flash_write;
  if (mote->m25p80.asleep) return ma->flash_asleep;
  return mote->control_lines & P4_FLASH_SELECT ? ma->flash_standby : ma->flash_read;
}

static double board_current(const Mote *mote, const Currents *ma) {
  return ma->board + __builtin_popcount(board_leds(mote)) * ma->led + mote->traits.extra_ma +
         board_uart_input_floats(mote) * mote->traits.floating_pin_ma;
}

static double current_of(const Mote *mote, Part part) {
  const Currents *ma = mote->currents;
  switch (part) {
    case PART_CPU: return cpu_current(mote, ma);
    case PART_RADIO: return radio_current(&mote->radio, ma);
    case PART_FLASH: return flash_current(mote, ma);
    case PART_SHT11:
      if (mote->sht11.state == SHT_MEASURING) return ma->sht11_measuring;
      return mote->sht11.powered * ma->sht11_asleep;
    case PART_ADC:
      return mote->adc.busy * ma->adc + adc_reference_is_on(&mote->adc) * ma->adc_reference;
    default: return board_current(mote, ma);
  }
}

double load_charge(const Load *load, Time now) {
  return load->charge + load->current * (double)(now - load->since);
}

void meter_update(Mote *mote, Part part) {
  Load *load = &mote->loads[part];
  double current = mote->powered ? current_of(mote, part) : 0;
  if (current != load->current) *load = (Load){current, load_charge(load, mote->now), mote->now};
}

void meter_update_all(Mote *mote) {
  for (Part part = 0; part < PARTS; part++) meter_update(mote, part);
}

double meter_charge_mah(const Mote *mote, Time now) {
  double charge = 0;
  for (Part part = 0; part < PARTS; part++) charge += load_charge(&mote->loads[part], now);
  return charge / (3600.0 * SECOND);
}
