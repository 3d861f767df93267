#include "cc2420.h"

/** Powers the radio up into receive mode, with address filtering and acks in hardware, and down. */
module CC2420ControlP {
  provides interface SplitControl;
  uses {
    interface CC2420Bus as Bus;
    interface StdControl as Receiver;
    interface StdControl as Transmitter;
    interface Timer<T32khz>;
    interface Get<const settings_t *> as Settings;
    interface Get<uint16_t> as Pan;
  }
}
implementation {
  enum {
    REGULATOR_TICKS = 22,
    OSCILLATOR_POLL_TICKS = 16,
    OSCILLATOR_POLLS = 40,
  };
  enum {
    FILTER_AND_ACK = 0x0AF2,
    CORRELATION_THRESHOLD_20 = 0x0500,
    BAND_PASS_BIAS = 0x2A56,
    CHANNEL_11 = 0x4165,
    MHZ_PER_CHANNEL = 5,
    FIFOP_ON_WHOLE_FRAMES = 0x007F,
  };
  enum { OFF, POWERING_UP, AWAITING_OSCILLATOR, ON, STOPPING };

  uint8_t state = OFF;
  uint8_t pollsLeft;

  void configure() {
    const settings_t *settings = call Settings.get();
    uint16_t panAndAddress[2]; /* the chip and the CPU are both little-endian */
    panAndAddress[0] = call Pan.get();
    panAndAddress[1] = settings->id;
    call Bus.writeRegister(CC2420_MDMCTRL0, FILTER_AND_ACK);
    call Bus.writeRegister(CC2420_MDMCTRL1, CORRELATION_THRESHOLD_20);
    call Bus.writeRegister(CC2420_RXCTRL1, BAND_PASS_BIAS);
    call Bus.writeRegister(CC2420_FSCTRL, CHANNEL_11 + MHZ_PER_CHANNEL * (settings->channel - 11));
    call Bus.writeRegister(CC2420_SECCTRL0, 0);
    call Bus.writeRegister(CC2420_IOCFG0, FIFOP_ON_WHOLE_FRAMES);
    call Bus.writeRam(CC2420_RAM_PAN_ID, panAndAddress, sizeof panAndAddress);
  }

  void startOscillator() {
    P4OUT |= P4_RADIO_RUN;
    call Bus.strobe(CC2420_SXOSCON);
    state = AWAITING_OSCILLATOR;
    pollsLeft = OSCILLATOR_POLLS;
    call Timer.startPeriodic(OSCILLATOR_POLL_TICKS);
  }

  /* A high reset pin would feed the unpowered chip. It stays low until the regulator is up. */
  void powerDown() {
    call Timer.stop();
    P4OUT &= ~P4_RADIO_RUN;
    P4OUT &= ~P4_RADIO_POWER;
    state = OFF;
  }

  command error_t SplitControl.start() {
    if (state != OFF) return state == ON ? EALREADY : EBUSY;
    P4OUT |= P4_RADIO_POWER;
    state = POWERING_UP;
    call Timer.startOneShot(REGULATOR_TICKS);
    return SUCCESS;
  }

  event void Timer.fired() {
    if (state == POWERING_UP) {
      startOscillator();
    } else if (call Bus.strobe(CC2420_SNOP) & CC2420_OSCILLATOR_STABLE) {
      call Timer.stop();
      configure();
      call Receiver.start();
      call Transmitter.start();
      call Bus.strobe(CC2420_SRXON);
      state = ON;
      signal SplitControl.startDone(SUCCESS);
    } else if (--pollsLeft == 0) {
      powerDown();
      signal SplitControl.startDone(ETIMEOUT);
    }
  }

  task void stop() {
    call Bus.strobe(CC2420_SRFOFF);
    call Transmitter.stop();
    call Receiver.stop();
    powerDown();
    signal SplitControl.stopDone(SUCCESS);
  }

  command error_t SplitControl.stop() {
    if (state != ON) return state == OFF ? EALREADY : EBUSY;
    state = STOPPING;
    post stop();
    return SUCCESS;
  }
}
