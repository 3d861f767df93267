/* The Tmote Sky around its microcontroller: the wiring, the SHT11, the DS2411 and the M25P80. */
#ifndef BOARD_H
#define BOARD_H

#include "base.h"

enum { P1_FIFOP = 0x01, P1_USB_POWER = 0x04, P1_FIFO = 0x08, P1_CCA = 0x10 };
enum { P1_SHT_DATA = 0x20, P1_SHT_CLOCK = 0x40, P1_SHT_POWER = 0x80 };
enum { P2_ONE_WIRE = 0x10, P2_BUTTON = 0x80 };
enum { P3_SPI = 0x0E, P3_UART_TX = 0x40, P3_UART_RX = 0x80 };
enum { P4_SFD = 0x02, P4_RADIO_SELECT = 0x04, P4_FLASH_SELECT = 0x10 };
enum { P4_RADIO_POWER = 0x20, P4_RADIO_RESET = 0x40, P4_FLASH_HOLD = 0x80 };
enum { P5_LEDS = 0x70 };

/* What the chips would read, as raw counts by the SHT11's command and by the ADC's input. */
enum { SENSOR_ADDRESSES = 16, NO_COUNT = 0xFFFF, NOT_CONNECTED = 0xFFFE };
enum { MEASURE_TEMPERATURE = 0x03, MEASURE_HUMIDITY = 0x05 };
typedef struct {
  uint16_t sht11[SENSOR_ADDRESSES], adc[SENSOR_ADDRESSES];
} SensorCounts;

/* board.c */
void board_power_up(Mote *mote);
void board_plug_usb(Mote *mote);
void board_pins_changed(Mote *mote, unsigned port);
uint8_t board_exchange(Mote *mote, uint8_t byte);
unsigned board_leds(const Mote *mote);
/* On batteries the USB chip has no power, so nothing drives the line that it sends on. */
bool board_uart_input_floats(const Mote *mote);

/* sht11.c */
typedef enum {
  SHT_IDLE,
  SHT_COMMAND,
  SHT_NEW_STATUS,
  SHT_MEASURING,
  SHT_ANSWERING,
} Sht11State;

typedef struct {
  Sht11State state;
  bool powered, clock, data, pulls_low;
  unsigned start_steps; /* of the start sequence, seen so far */
  unsigned high_clocks; /* in a row with data high */
  unsigned clocks;      /* in the present byte */
  uint8_t shifted, status;
  uint8_t answer[3], answer_size, answered;
  Time ready_at;
} Sht11;

void sht11_pins_changed(Mote *mote);
void sht11_due(Mote *mote);

/* ds2411.c */
typedef struct {
  enum { DS_IDLE, DS_COMMAND, DS_ANSWERING } state;
  bool held_low; /* by the microcontroller */
  uint8_t command, bits;
  Time fell_at, ready_at;
  Time low_from, low_until; /* the chip's own pulse */
} Ds2411;

void ds2411_pins_changed(Mote *mote);
/* Sets the line to its present level, for a read of port 2. */
void ds2411_refresh(Mote *mote);

/* m25p80.c */
enum { M25P80_SIZE = 1 << 20 };

typedef struct {
  bool asleep;
  uint8_t command, status;
  uint32_t position, address; /* position: the bytes since it was selected */
  uint8_t page[256];
  Time busy_until, awake_at, writable_at;
} M25p80;

void m25p80_init(Mote *mote);
void m25p80_power_up(Mote *mote);
uint8_t m25p80_exchange(Mote *mote, uint8_t byte);
/* A reset ends a command early: a page keeps the bytes that came, and the rest is forgotten. */
void m25p80_cut_short(Mote *mote);
void m25p80_deselect(Mote *mote);
void m25p80_due(Mote *mote);

#endif
