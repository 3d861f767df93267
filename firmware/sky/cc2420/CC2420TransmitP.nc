#include "cc2420.h"

/**
 * Puts a frame on the air once, as soon as the channel is clear, and waits for its acknowledgement
 * if it wants one. SUCCESS means that it went on the air; EBUSY that it never did. There is no
 * initial backoff, since every sender picks its moment at random or has a slot of its own.
 */
module CC2420TransmitP {
  provides interface StdControl;
  provides interface BareSend;
  uses {
    interface CC2420Bus as Bus;
    interface CC2420Acks as Acks;
    interface Timer<T32khz>;
    interface LocalTime<T32khz>;
    interface Random;
  }
}
implementation {
  enum {
    LEAST_BACKOFF_TICKS = 10,
    BACKOFF_MASK = 0x3F,
    CHANNEL_CHECKS = 12, /* so a frame leaves within 32 ms or not at all */
    LEAD_IN_TICKS = 14,  /* turnaround, preamble, start of frame and length */
    ACK_WAIT_TICKS = 24, /* an ack ends 18 ticks after the frame */
    LOADING_TICKS = 12,  /* for a frame of an advert's length */
  };
  enum { OFF, IDLE, BACKING_OFF, ON_AIR };

  uint8_t state = OFF;
  uint8_t checksLeft;
  message_t *outgoing;

  uint8_t frameLength() { return CC2420_FRAME_OVERHEAD + outgoing->length; }

  /* A byte takes 32 us, which is just under 17/16 of a tick. */
  uint16_t airTicks() { return LEAD_IN_TICKS + frameLength() + frameLength() / 16 + 1; }

  bool wantsAck() { return (outgoing->header.control & FRAME_WANTS_ACK) != 0; }

  void finish(error_t result) {
    state = IDLE;
    signal BareSend.sendDone(outgoing, result);
  }

  /* No carrier, no frame arriving, and none just in that the chip may be about to acknowledge. */
  bool isQuiet() {
    return !(P4IN & P4_RADIO_SFD) && (P1IN & (P1_RADIO_CCA | P1_RADIO_FIFOP)) == P1_RADIO_CCA;
  }

  bool isListening(uint8_t status) {
    return (status & (CC2420_RSSI_VALID | CC2420_TX_ACTIVE)) == CC2420_RSSI_VALID;
  }

  void load() {
    uint8_t length = frameLength();
    if (outgoing->timed) {
      uint32_t lastByteAt = call LocalTime.get() + LOADING_TICKS + airTicks();
      timeFooter(outgoing)->age = lastByteAt - outgoing->time;
    }
    call Bus.strobe(CC2420_SFLUSHTX);
    call Bus.writeFifo(&length, 1);
    call Bus.writeFifo(outgoing, length - CC2420_FCS_BYTES);
  }

  /* "TX active" also shows while the chip sends an ack, so that must be ruled out first. */
  bool transmitIfClear() {
    if (!isQuiet() || !isListening(call Bus.strobe(CC2420_SNOP))) return FALSE;
    load();
    atomic {
      if (!isQuiet() || !isListening(call Bus.strobe(CC2420_STXONCCA))) return FALSE;
    }
    return (call Bus.strobe(CC2420_SNOP) & CC2420_TX_ACTIVE) != 0;
  }

  void tryChannel() {
    if (transmitIfClear()) {
      state = ON_AIR;
      call Timer.startOneShot(airTicks() + (wantsAck() ? ACK_WAIT_TICKS : 1));
    } else {
      checksLeft--;
      call Timer.startOneShot(LEAST_BACKOFF_TICKS + (call Random.rand16() & BACKOFF_MASK));
    }
  }

  command error_t BareSend.send(message_t *msg) {
    if (state != IDLE) return state == OFF ? EOFF : EBUSY;
    outgoing = msg;
    msg->acked = FALSE;
    /* An ack names only this number. Counters could run in step with a neighbour's. */
    msg->header.sequence = call Random.rand16();
    state = BACKING_OFF;
    checksLeft = CHANNEL_CHECKS;
    tryChannel();
    return SUCCESS;
  }

  event void Timer.fired() {
    if (state == ON_AIR) {
      call Acks.poll();
      finish(SUCCESS);
    } else if (checksLeft) {
      tryChannel();
    } else {
      finish(EBUSY);
    }
  }

  event void Acks.received(uint8_t sequence) {
    if (state == ON_AIR && wantsAck() && sequence == outgoing->header.sequence) {
      outgoing->acked = TRUE;
    }
  }

  command error_t StdControl.start() {
    state = IDLE;
    return SUCCESS;
  }

  command error_t StdControl.stop() {
    bool wasSending = state > IDLE;
    call Timer.stop();
    state = OFF;
    if (wasSending) signal BareSend.sendDone(outgoing, EOFF);
    return SUCCESS;
  }
}
