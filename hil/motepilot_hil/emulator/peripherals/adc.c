/* ADC12, started by software and timed by its sampling timer. */
#include "mote.h"

enum {
  MCTL0 = 0x80,
  MEM0 = 0x140,
  CTL0 = 0x1A0,
  CTL1 = 0x1A2,
  IFG = 0x1A4,
  IE = 0x1A6,
  IV = 0x1A8
};
enum { START = 0x01, ENC = 0x02, ON = 0x10, REFON = 0x20, REF2_5V = 0x40, MSC = 0x80 };
enum { LOCKED_BY_ENC = 0xFFF0 };
enum { BUSY = 0x01, SEQUENCE = 0x02, REPEAT = 0x04, SHP = 0x200, TIMER_TRIGGER = 0xC00 };
enum { END_OF_SEQUENCE = 0x80, FROM_SUPPLY = 0, FROM_REFERENCE = 1 };
enum { PIN_INPUTS = 8, INPUT_CHIP_TEMPERATURE = 10, INPUT_HALF_SUPPLY = 11 };
enum { FULL_SCALE = 4096, CONVERSION_CLOCKS = 13 };

#define REFERENCE_SETTLING (17 * MILLISECOND)
#define OWN_CLOCK_PERIOD (MICROSECOND / 5)
#define COUNT_VOLTS (1.5 / FULL_SCALE)

static Time clock_period(const Mote *mote) {
  const Time *periods = mote->clocks.periods;
  const Time sources[4] = {OWN_CLOCK_PERIOD, periods[ACLK], mote->cpu.period, periods[SMCLK]};
  return sources[mote->adc.control1 >> 3 & 3] * ((mote->adc.control1 >> 5 & 7) + 1);
}

static unsigned sampling_clocks(const Adc *adc) {
  static const uint16_t CLOCKS_BY_CODE[16] = {4,   8,   16,  32,  64,   96,   128,  192,
                                              256, 384, 512, 768, 1024, 1024, 1024, 1024};
  return CLOCKS_BY_CODE[adc->control0 >> (adc->slot < 8 ? 8 : 12) & 15];
}

/* Nine time constants of the converter's 40 pF and the photodiodes' 100 kilohms, for any pin. */
static Time shortest_sampling(unsigned input) {
  if (input < PIN_INPUTS) return 37 * MICROSECOND;
  return input == INPUT_CHIP_TEMPERATURE ? 30 * MICROSECOND : 14 * MICROSECOND / 10;
}

/* The input in counts of the 1.5 V reference, or NO_COUNT. */
static unsigned input_count(Mote *mote, unsigned input) {
  if (input < PIN_INPUTS && mote->ports[P6].direction >> input & 1)
    mote_fault(mote, "the ADC samples P6.%u, which is set as an output", input);
  if (input == INPUT_CHIP_TEMPERATURE) {
    unsigned count = mote->counts.sht11[MEASURE_TEMPERATURE];
    if (count == NO_COUNT) return NO_COUNT;
    return (unsigned)((0.986 + 0.00355 * (-39.6 + 0.01 * count)) / COUNT_VOLTS);
  }
  /* Counts end at a true reference's full scale, and a high one reads on beyond it. */
  if (input == INPUT_HALF_SUPPLY && mote->traits.reference_error > 0 &&
      mote->counts.adc[input] == FULL_SCALE - 1)
    return (unsigned)(mote->supply_volts / 2 / COUNT_VOLTS);
  if (mote->counts.adc[input] != NOT_CONNECTED) return mote->counts.adc[input];
  mote_fault(mote, "nothing is connected to ADC input %u", input);
  return NO_COUNT;
}

static double reference_volts(Mote *mote, unsigned reference) {
  const Adc *adc = &mote->adc;
  if (reference == FROM_SUPPLY) return mote->supply_volts;
  if (reference != FROM_REFERENCE) mote_fault(mote, "the board has no external ADC reference");
  if (!(adc->control0 & REFON) || mote->now < adc->reference_ready_at)
    mote_fault(mote, "the ADC's reference was used before it had been on for 17 ms");
  return (adc->control0 & REF2_5V ? 2.5 : 1.5) * (1 + mote->traits.reference_error);
}

static void convert(Mote *mote) {
  Adc *adc = &mote->adc;
  unsigned control = adc->slot_control[adc->slot], input = control & 15;
  adc->busy = true;
  adc_clock_changed(mote); /* checks that it runs */
  if (!(adc->control1 & SHP) || adc->control1 & TIMER_TRIGGER)
    mote_unmodelled(mote, "an ADC trigger other than ADC12SC with SHP");
  Time sampling = sampling_clocks(adc) * clock_period(mote);
  if (sampling < shortest_sampling(input))
    mote_fault(mote, "ADC input %u is sampled for %.1f us and needs %.1f", input,
               (double)sampling / MICROSECOND, (double)shortest_sampling(input) / MICROSECOND);
  double full_scale = reference_volts(mote, control >> 4 & 7);
  unsigned count = input_count(mote, input);
  if (count == NO_COUNT) return;
  double scaled = count * (1.5 / full_scale) + 0.5;
  adc->sample = scaled < FULL_SCALE ? (uint16_t)scaled : FULL_SCALE - 1;
  schedule(mote, EVENT_ADC, mote->now + sampling + CONVERSION_CLOCKS * clock_period(mote));
}

static void request_interrupt(Mote *mote) {
  cpu_request(&mote->cpu, VECTOR_ADC, mote->adc.flags & mote->adc.enabled);
}

void adc_due(Mote *mote) {
  Adc *adc = &mote->adc;
  adc->results[adc->slot] = adc->sample;
  adc->flags |= 1u << adc->slot;
  request_interrupt(mote);
  adc->busy = false;
  adc->mid_sequence = adc->control1 & SEQUENCE && !(adc->slot_control[adc->slot] & END_OF_SEQUENCE);
  adc->slot = adc->mid_sequence ? (adc->slot + 1) % 16 : adc->control1 >> 12;
  bool repeats = adc->control1 & REPEAT && adc->control0 & ENC;
  if (adc->control0 & MSC && (adc->mid_sequence || repeats)) convert(mote);
  meter_update(mote, PART_ADC);
}

bool adc_reference_is_on(const Adc *adc) { return adc->control0 & REFON; }

void adc_clock_changed(Mote *mote) {
  if (mote->adc.busy && !clock_period(mote))
    mote_fault(mote, "the ADC's clock is stopped while it converts");
}

static void write_control0(Mote *mote, unsigned value) {
  Adc *adc = &mote->adc;
  if (adc->control0 & ENC) value = (adc->control0 & LOCKED_BY_ENC) | (value & ~LOCKED_BY_ENC);
  if (value & REFON && (value ^ adc->control0) & (REFON | REF2_5V))
    adc->reference_ready_at = mote->now + REFERENCE_SETTLING;
  adc->control0 = value & ~START;
  /* Without ENC a sequence still runs to its end, unless it is stuck on a failed sensor. */
  bool runs_on = adc->control1 & (SEQUENCE | REPEAT) && mote->due[EVENT_ADC] != NEVER;
  if (!(value & ON) || (!(value & ENC) && !runs_on)) {
    adc->busy = adc->mid_sequence = false;
    schedule(mote, EVENT_ADC, NEVER);
  }
  if (!(value & START && value & ENC) || adc->busy) return;
  if (!(value & ON)) mote_fault(mote, "the ADC was started while ADC12ON is clear");
  if (!adc->mid_sequence) adc->slot = adc->control1 >> 12;
  convert(mote);
}

static void check_unlocked(Mote *mote, unsigned changes) {
  if (changes && mote->adc.control0 & ENC)
    mote_fault(mote, "the ADC was configured while ENC is set");
}

static unsigned interrupt_vector(const Adc *adc) {
  for (unsigned slot = 0; slot < COUNT_OF(adc->results); slot++)
    if ((adc->flags & adc->enabled) >> slot & 1) return 6 + 2 * slot;
  return 0;
}

static uint16_t *touch_result(Mote *mote, uint16_t address) {
  unsigned slot = (address - MEM0) / 2;
  mote->adc.flags &= ~(1u << slot);
  request_interrupt(mote);
  return &mote->adc.results[slot];
}

unsigned adc_read(Mote *mote, uint16_t address) {
  const Adc *adc = &mote->adc;
  switch (address) {
    case CTL0: return adc->control0;
    case CTL1: return with_bits(adc->control1, BUSY, adc->busy || adc->mid_sequence);
    case IFG: return adc->flags;
    case IE: return adc->enabled;
    case IV: return interrupt_vector(adc);
    default:
      return address < MEM0 ? adc->slot_control[address - MCTL0] : *touch_result(mote, address);
  }
}

void adc_write(Mote *mote, uint16_t address, unsigned value) {
  Adc *adc = &mote->adc;
  switch (address) {
    case CTL0:
      write_control0(mote, value);
      meter_update(mote, PART_ADC);
      break;
    case CTL1:
      check_unlocked(mote, (adc->control1 ^ value) & ~(BUSY | SEQUENCE | REPEAT));
      adc->control1 = value;
      break;
    case IFG: adc->flags = value; break;
    case IE: adc->enabled = value; break;
    case IV: break;
    default:
      if (address >= MEM0) {
        *touch_result(mote, address) = value;
      } else {
        check_unlocked(mote, adc->slot_control[address - MCTL0] ^ value);
        adc->slot_control[address - MCTL0] = value;
      }
  }
  request_interrupt(mote);
}
