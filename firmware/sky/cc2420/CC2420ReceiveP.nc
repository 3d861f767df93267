#include "cc2420.h"

/**
 * Empties the receive FIFO. The interrupt only notes the time; a task does the reading.
 *
 * The chip has acknowledged whatever is whole in its FIFO, so after an overflow those frames are
 * still read, and only the cut one is flushed.
 */
module CC2420ReceiveP {
  provides {
    interface StdControl;
    interface BareReceive;
    interface CC2420Acks as Acks;
  }
  uses interface CC2420Bus as Bus;
  uses interface LocalTime<T32khz>;
}
implementation {
  enum { ACK_BYTES = 5, FRAME_TYPE = 0x07, TYPE_ACK = 0x02, CRC_GOOD = 0x80 };

  message_t buffer;
  message_t *spare = &buffer;
  bool draining;
  uint32_t firstArrival;

  bool frameIsWaiting() { return (P1IE & P1IN & P1_RADIO_FIFOP) != 0; }

  bool hasOverflowed() { return !(P1IN & P1_RADIO_FIFO); }

  void flush() {
    call Bus.strobe(CC2420_SFLUSHRX);
    call Bus.strobe(CC2420_SFLUSHRX); /* the second resets the SFD pin */
  }

  void readShortFrame(uint8_t length) {
    uint8_t frame[CC2420_FRAME_OVERHEAD];
    call Bus.readFifo(frame, length);
    if (length == ACK_BYTES && (frame[0] & FRAME_TYPE) == TYPE_ACK && frame[4] & CRC_GOOD) {
      signal Acks.received(frame[2]);
    }
  }

  void readMessage(uint8_t length, bool timed) {
    struct { int8_t rssi; uint8_t quality; } trailer;
    spare->length = length - CC2420_FRAME_OVERHEAD;
    call Bus.readFifo(spare, length - CC2420_FCS_BYTES);
    call Bus.readFifo(&trailer, sizeof trailer);
    if (!(trailer.quality & CRC_GOOD)) return;
    if ((spare->header.control & ~FRAME_WANTS_ACK) != FRAME_DATA) return;
    if (spare->header.network != NETWORK_TINYOS) return;
    spare->rssi = max(trailer.rssi + CC2420_RSSI_OFFSET, -128);
    spare->timed = timed;
    atomic spare->time = firstArrival;
    spare = signal BareReceive.receive(spare);
  }

  /** `timed`: the interrupt's time is that of the first frame. */
  void drain(bool timed) {
    uint8_t length, intact = CC2420_FIFO_BYTES; /* the least that an overflow has left there */
    bool overflowed = FALSE;
    for (; overflowed || frameIsWaiting(); timed = FALSE) {
      overflowed |= hasOverflowed();
      if (!overflowed) intact = CC2420_FIFO_BYTES;
      length = 0;
      if (intact) call Bus.readFifo(&length, 1);
      if (length < ACK_BYTES || length >= intact ||
          length > CC2420_FRAME_OVERHEAD + TOSH_DATA_LENGTH) {
        flush();
        return;
      }
      intact -= 1 + length;
      if (length < CC2420_FRAME_OVERHEAD) readShortFrame(length);
      else readMessage(length, timed);
    }
  }

  command void Acks.poll() {
    bool timed, more;
    atomic {
      timed = draining;
      draining = TRUE;
    }
    do {
      drain(timed);
      timed = FALSE;
      atomic more = draining = frameIsWaiting();
    } while (more);
  }

  task void receive() { call Acks.poll(); }

  void portInterrupt() INTERRUPT(VECTOR_PORT1) {
    atomic {
      P1IFG &= ~P1_RADIO_FIFOP;
      if (draining) return;
      draining = TRUE;
      firstArrival = call LocalTime.get();
    }
    post receive();
  }

  command error_t StdControl.start() {
    P1IES &= ~P1_RADIO_FIFOP;
    P1IFG &= ~P1_RADIO_FIFOP;
    P1IE |= P1_RADIO_FIFOP;
    return SUCCESS;
  }

  command error_t StdControl.stop() {
    call Acks.poll(); /* the chip has acknowledged these */
    P1IE &= ~P1_RADIO_FIFOP;
    return SUCCESS;
  }
}
