/* The MSP430F1611's peripherals. They are lazy: each catches up when it is touched, and sets an
 * event only for the next moment at which it could interrupt or change a flag by itself. */
#ifndef PERIPHERALS_H
#define PERIPHERALS_H

#include "cpu/cpu.h"

/* special.c: the interrupt and enable bits at addresses 0 to 5; index n belongs to USART n. */
typedef struct {
  uint8_t enabled[2], flags[2], modules[2];
} Special;

enum { WATCHDOG_FLAG = 0x01 };
static inline uint8_t usart_rx_bit(unsigned usart) { return usart ? 0x10 : 0x40; }
static inline uint8_t usart_tx_bit(unsigned usart) { return usart ? 0x20 : 0x80; }

void special_reset(Mote *mote);
unsigned special_read(Mote *mote, uint16_t address);
void special_write(Mote *mote, uint16_t address, unsigned value);
void special_flag(Mote *mote, unsigned index, unsigned bits, bool set);
void special_acknowledge(Mote *mote, Vector vector);

/* clocks.c */
typedef enum { NO_CLOCK, ACLK, SMCLK, CLOCKS } Clock;

typedef struct {
  uint8_t dco_control, control1, control2;
  Time dco_period;
  Time periods[CLOCKS]; /* 0 while stopped */
} Clocks;

/* Counts the edges of a divided clock without visiting them. */
typedef struct {
  Time period; /* 0 while stopped */
  Time edge;   /* the latest one counted */
  Clock clock;
} Ticker;

void clocks_reset(Mote *mote);
unsigned clocks_read(Mote *mote, uint16_t address);
void clocks_write(Mote *mote, uint16_t address, unsigned value);
/* Starts and stops ACLK and SMCLK as the crystal and the status register now demand. */
void clocks_gate(Mote *mote);
void clocks_set_temperature(Mote *mote, double celsius);
void clocks_follow_air(Mote *mote);
double board_celsius(const Mote *mote);
Time crystal_period(const Mote *mote);
Time aclk_phase(const Mote *mote);
int64_t ticker_advance(Ticker *ticker, Time now);
void ticker_tune(Ticker *ticker, const Mote *mote, Clock clock, unsigned divider);

/* timers.c */
enum { TIMER_A, TIMER_B, TIMERS };

typedef struct {
  uint16_t control, count, channel_control[7], channel_value[7];
  Ticker ticker;
} Timer;

unsigned timers_read(Mote *mote, uint16_t address);
void timers_write(Mote *mote, uint16_t address, unsigned value);
void timers_acknowledge(Mote *mote, Vector vector);
void timers_clock_changed(Mote *mote, Clock clock);
void timers_sfd_changed(Mote *mote);
void timer_a_due(Mote *mote);
void timer_b_due(Mote *mote);

/* watchdog.c */
typedef struct {
  uint8_t control;
  int64_t count;
  Ticker ticker;
} Watchdog;

unsigned watchdog_read(Mote *mote);
void watchdog_write(Mote *mote, unsigned value);
void watchdog_clock_changed(Mote *mote);
void watchdog_due(Mote *mote);

/* multiplier.c */
typedef struct {
  uint16_t mode, first, second, extension;
  uint32_t result;
} Multiplier;

unsigned multiplier_read(Mote *mote, uint16_t address);
void multiplier_write(Mote *mote, uint16_t address, unsigned value);

/* ports.c */
enum { P1, P2, P3, P4, P5, P6, PORTS };

typedef struct {
  uint8_t in, out, direction, flags, falling, enabled, selected;
  uint8_t outside; /* the levels that the board gives to pins that are inputs */
} Port;

void ports_reset(Mote *mote);
unsigned ports_read(Mote *mote, uint16_t address);
void ports_write(Mote *mote, uint16_t address, unsigned value);
void port_drive(Mote *mote, unsigned number, unsigned pins, unsigned levels);

/* usart.c: what both USARTs share. USART0 is the SPI master (spi.c), USART1 the UART (uart.c). */
enum { SPI, UART, USARTS };

typedef struct {
  uint8_t control, tx_control, rx_control, modulation, divider_low, divider_high;
  uint8_t received, waiting, shifting;
  bool is_unread, is_waiting, is_shifting;
} Usart;

enum { USART_RESET = 0x01, USART_MASTER = 0x02, USART_SYNC = 0x04, USART_EIGHT_BITS = 0x10 };

void usarts_reset(Mote *mote);
unsigned usarts_read(Mote *mote, uint16_t address);
void usarts_write(Mote *mote, uint16_t address, unsigned value);
Time usart_clock_period(const Mote *mote, unsigned number);
unsigned usart_divider(const Usart *usart);
void usart_receive(Mote *mote, unsigned number, uint8_t byte);
void usart_shifted(Mote *mote, unsigned number);

Time spi_byte_time(Mote *mote);
void spi_clock_changed(Mote *mote);
void spi_due(Mote *mote);

Time uart_byte_time(Mote *mote);
void uart_clock_changed(Mote *mote);
void uart_send_due(Mote *mote);
void uart_receive_due(Mote *mote);
void uart_host_write(Mote *mote, const uint8_t *bytes, size_t count);

/* adc.c */
typedef struct {
  uint16_t control0, control1, flags, enabled, results[16];
  uint8_t slot_control[16], slot;
  bool busy, mid_sequence;
  uint16_t sample;
  Time reference_ready_at;
} Adc;

unsigned adc_read(Mote *mote, uint16_t address);
void adc_write(Mote *mote, uint16_t address, unsigned value);
void adc_clock_changed(Mote *mote);
void adc_due(Mote *mote);
bool adc_reference_is_on(const Adc *adc);

#endif
