/* The SHT11 temperature and humidity sensor, edge by edge. */
#include "mote.h"

enum { WRITE_STATUS = 0x06, READ_STATUS = 0x07, SOFT_RESET = 0x1E };
enum { LOW_RESOLUTION = 0x01, WRITABLE_STATUS = 0x07 };
enum { ACK_CLOCK = 9, RESET_CLOCKS = 9 };
#define START_UP_TIME (11 * MILLISECOND)

static uint8_t reversed(uint8_t byte) {
  uint8_t result = 0;
  for (unsigned bit = 0; bit < 8; bit++) result |= (byte >> bit & 1) << (7 - bit);
  return result;
}

static uint8_t crc_step(uint8_t crc, uint8_t byte) {
  crc ^= byte;
  for (unsigned bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc & 0x80 ? 0x31 : 0);
  return crc;
}

static void enter(Sht11 *sensor, Sht11State state) {
  sensor->state = state;
  sensor->clocks = 0;
  sensor->pulls_low = false;
}

static void prepare_answer(Sht11 *sensor, unsigned value, unsigned size) {
  uint8_t crc = crc_step(reversed(sensor->status & 15), sensor->shifted);
  for (unsigned n = 0; n < size; n++) {
    sensor->answer[n] = value >> 8 * (size - 1 - n);
    crc = crc_step(crc, sensor->answer[n]);
  }
  sensor->answer[size] = reversed(crc);
  sensor->answer_size = size + 1;
  sensor->answered = 0;
}

static void present_bit(Sht11 *sensor) {
  sensor->pulls_low =
      sensor->clocks < 8 && !(sensor->answer[sensor->answered] << sensor->clocks & 0x80);
}

static void measure(Mote *mote) {
  Sht11 *sensor = &mote->sht11;
  bool temperature = sensor->shifted == MEASURE_TEMPERATURE;
  bool coarse = sensor->status & LOW_RESOLUTION;
  unsigned count = mote->counts.sht11[sensor->shifted];
  enter(sensor, SHT_MEASURING);
  if (count == NO_COUNT) return;
  /* 14 bits take up to 320 ms, 12 bits 80 ms and 8 bits 20 ms. */
  Time longest = (temperature ? 320 : 80) * MILLISECOND / (coarse ? 4 : 1);
  if (coarse) count >>= temperature ? 2 : 4;
  prepare_answer(sensor, count, 2);
  schedule(mote, EVENT_SHT11, mote->now + (Time)((double)longest * mote->traits.sht11_pace));
}

static void obey(Mote *mote) {
  Sht11 *sensor = &mote->sht11;
  switch (sensor->shifted) {
    case MEASURE_TEMPERATURE:
    case MEASURE_HUMIDITY: measure(mote); break;
    case WRITE_STATUS: enter(sensor, SHT_NEW_STATUS); break;
    case READ_STATUS:
      prepare_answer(sensor, sensor->status, 1);
      enter(sensor, SHT_ANSWERING);
      present_bit(sensor);
      break;
    case SOFT_RESET:
      enter(sensor, SHT_IDLE);
      sensor->status = 0;
      sensor->ready_at = mote->now + START_UP_TIME;
      break;
    default: mote_fault(mote, "the SHT11 has no command 0x%02X", sensor->shifted);
  }
}

static void clock_rose(Mote *mote) {
  Sht11 *sensor = &mote->sht11;
  sensor->high_clocks = sensor->data ? sensor->high_clocks + 1 : 0;
  sensor->clocks++;
  if (sensor->state == SHT_COMMAND || sensor->state == SHT_NEW_STATUS) {
    if (sensor->clocks < ACK_CLOCK) sensor->shifted = sensor->shifted << 1 | sensor->data;
  } else if (sensor->state == SHT_MEASURING && sensor->high_clocks >= RESET_CLOCKS) {
    enter(sensor, SHT_IDLE);
    schedule(mote, EVENT_SHT11, NEVER);
  } else if (sensor->state == SHT_ANSWERING && sensor->clocks == ACK_CLOCK) {
    bool wants_more = !sensor->data && ++sensor->answered < sensor->answer_size;
    enter(sensor, wants_more ? SHT_ANSWERING : SHT_IDLE);
  }
}

static void clock_fell(Mote *mote) {
  Sht11 *sensor = &mote->sht11;
  if (sensor->state == SHT_ANSWERING) present_bit(sensor);
  if (sensor->state != SHT_COMMAND && sensor->state != SHT_NEW_STATUS) return;
  if (sensor->clocks < ACK_CLOCK) {
    bool being_reset = sensor->state == SHT_COMMAND && sensor->shifted == 0xFF;
    if (sensor->clocks == 8 && being_reset) enter(sensor, SHT_IDLE);
    sensor->pulls_low = sensor->clocks == 8;
  } else if (sensor->state == SHT_COMMAND) {
    obey(mote);
  } else {
    sensor->status = sensor->shifted & WRITABLE_STATUS;
    enter(sensor, SHT_IDLE);
  }
}

/* A start is data falling while the clock is high, and rising while it is next high. */
static void data_changed_under_clock(Mote *mote) {
  Sht11 *sensor = &mote->sht11;
  if (sensor->data && sensor->start_steps == 2 && sensor->state != SHT_MEASURING) {
    if (mote->now < sensor->ready_at)
      mote_fault(mote, "the SHT11 was addressed within 11 ms of its power-up or reset");
    enter(sensor, SHT_COMMAND);
  }
  sensor->start_steps = !sensor->data;
}

static void drive_data(Mote *mote) {
  Sht11 *sensor = &mote->sht11;
  const Port *port = &mote->ports[P1];
  if (sensor->pulls_low && port->direction & port->out & P1_SHT_DATA)
    mote_fault(mote, "the SHT11 pulls its data line low while P1.5 drives it high");
  port_drive(mote, P1, P1_SHT_DATA, sensor->powered && !sensor->pulls_low ? P1_SHT_DATA : 0);
  sensor->data = port->in & P1_SHT_DATA;
  meter_update(mote, PART_SHT11);
}

void sht11_pins_changed(Mote *mote) {
  Sht11 *sensor = &mote->sht11;
  unsigned lines = mote->ports[P1].in;
  bool powered = lines & P1_SHT_POWER, clock = lines & P1_SHT_CLOCK, data = lines & P1_SHT_DATA;
  if (powered != sensor->powered) {
    *sensor = (Sht11){.powered = powered, .clock = clock, .ready_at = mote->now + START_UP_TIME};
    schedule(mote, EVENT_SHT11, NEVER);
  } else if (powered && clock != sensor->clock) {
    sensor->clock = clock;
    sensor->data = data;
    if (clock) sensor->start_steps = sensor->start_steps == 1 && !data ? 2 : 0;
    if (clock)
      clock_rose(mote);
    else
      clock_fell(mote);
  } else if (powered && clock && data != sensor->data) {
    sensor->data = data;
    data_changed_under_clock(mote);
  }
  drive_data(mote);
}

/* The first bit of every result is 0, which is the signal that it is ready. */
void sht11_due(Mote *mote) {
  enter(&mote->sht11, SHT_ANSWERING);
  present_bit(&mote->sht11);
  drive_data(mote);
}
