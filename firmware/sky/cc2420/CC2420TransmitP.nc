#include "cc2420.h"

/**
 * Puts a frame on the air once, as soon as the channel is clear, and waits for its acknowledgement
 * if it wants one. SUCCESS means that it went on the air; EBUSY that it never did. There is no
 * initial backoff, since every sender picks its moment at random or has a slot of its own.
 *
 * Noise cannot silence a mote. If the channel is never clear although no frame is heard, the frame
 * goes all the same, and the threshold rises above that noise until the channel is quieter again.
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
  enum {
    /* The chip's own -77 dBm would talk over most neighbours that can be heard. */
    LOWEST_THRESHOLD = -90 - CC2420_RSSI_OFFSET,
    ABOVE_NOISE_DB = 5, /* of which 2 are the chip's hysteresis */
    LOUDEST = 127 - ABOVE_NOISE_DB,
  };
  enum { OFF, IDLE, BACKING_OFF, ON_AIR };

  uint8_t state = OFF;
  uint8_t checksLeft;
  message_t *outgoing;
  int8_t threshold = LOWEST_THRESHOLD;
  int8_t quietest; /* of the checks for this frame */
  bool heardFrame;

  uint8_t frameLength() { return CC2420_FRAME_OVERHEAD + outgoing->length; }

  /* A byte takes 32 us, which is just under 17/16 of a tick. */
  uint16_t airTicks() { return LEAD_IN_TICKS + frameLength() + frameLength() / 16 + 1; }

  bool wantsAck() { return (outgoing->header.control & FRAME_WANTS_ACK) != 0; }

  void finish(error_t result) {
    state = IDLE;
    signal BareSend.sendDone(outgoing, result);
  }

  /* A frame is arriving, or one is just in that the chip may be about to acknowledge. */
  bool hearsFrame() { return P4IN & P4_RADIO_SFD || P1IN & P1_RADIO_FIFOP; }

  bool isQuiet(bool overNoise) { return !hearsFrame() && (overNoise || P1IN & P1_RADIO_CCA); }

  int8_t signalStrength() { return call Bus.readRegister(CC2420_RSSI); }

  void setThreshold(int8_t level) {
    threshold = level;
    call Bus.writeRegister(CC2420_RSSI, (uint16_t)level << 8);
  }

  void noteBusyChannel() {
    heardFrame |= hearsFrame();
    if (!heardFrame && call Bus.strobe(CC2420_SNOP) & CC2420_RSSI_VALID) {
      int8_t level = signalStrength();
      quietest = min(quietest, level);
    }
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
  bool transmitIfClear(bool overNoise) {
    uint8_t strobe = overNoise ? CC2420_STXON : CC2420_STXONCCA;
    if (!isQuiet(overNoise) || !isListening(call Bus.strobe(CC2420_SNOP))) return FALSE;
    if (threshold > LOWEST_THRESHOLD && signalStrength() + ABOVE_NOISE_DB < threshold) {
      setThreshold(threshold - 1);
    }
    load();
    atomic {
      if (!isQuiet(overNoise) || !isListening(call Bus.strobe(strobe))) return FALSE;
    }
    return (call Bus.strobe(CC2420_SNOP) & CC2420_TX_ACTIVE) != 0;
  }

  void tryChannel() {
    bool onlyNoise = checksLeft == 1 && !heardFrame && quietest < LOUDEST;
    if (onlyNoise && quietest + ABOVE_NOISE_DB > threshold) setThreshold(quietest + ABOVE_NOISE_DB);
    if (transmitIfClear(onlyNoise)) {
      state = ON_AIR;
      call Timer.startOneShot(airTicks() + (wantsAck() ? ACK_WAIT_TICKS : 1));
    } else {
      noteBusyChannel();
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
    quietest = LOUDEST;
    heardFrame = FALSE;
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
    setThreshold(threshold);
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
