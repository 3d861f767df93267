#include "linger.h"
#include "windows.h"

/**
 * Hands batches to the parent, in its slot. Short probes find the moment at which it listens;
 * once it has heard one it lingers, and batches follow until the queue is empty or the link fails.
 * Where slots are many, a mote with little to send lets a few pass, to avoid its siblings.
 */
module SenderP {
  uses {
    interface Batches;
    interface Route;
    interface LinkFeedback;
    interface Slots;
    interface Pace;
    interface NetworkTime;
    interface AMSend;
    interface PacketAcknowledgements as Acks;
    interface Seal;
    interface Wake;
    interface Timer<TMilli>;
    interface Random;
  }
}
implementation {
  enum {
    PROBES_PER_SLOT = 4,
    LEAST_PATIENCE = 4,
    MOST_PATIENCE = 48,
    RETRY_JITTER = 0x07,
    MOST_SKIPPED = 0x03,
    MOST_ATTEMPTS = 200,
  };
  enum { ASLEEP, PROBING, SENDING };

  message_t probe;
  uint8_t state;
  am_addr_t parent;
  uint32_t slotEnds;
  uint8_t patience, attempts, acks;

  /** Failures in a row to put up with: three times what the link should need. */
  uint8_t fullPatience() { return min(LEAST_PATIENCE + call Route.linkCost() / 4, MOST_PATIENCE); }

  void schedule() {
    uint16_t early = call NetworkTime.uncertainty() + RADIO_WAKE_MS;
    uint8_t skipped = call Random.rand16() & MOST_SKIPPED;
    if (state != ASLEEP || call Route.isBase() || !call NetworkTime.isKnown()) return;
    call Timer.stop();
    if (!call Batches.isDue() || call Pace.isResting()) return;
    parent = call Route.parent();
    if (call Pace.isThrifty() && !call Route.isParentTheBase()) skipped = 0;
    if (call Batches.isPressing()) skipped = 0;
    call Timer.startOneShot(call Slots.untilNext(parent, early, skipped) - early);
  }

  void sleep() {
    call LinkFeedback.noteAttempts(parent, attempts, acks);
    state = ASLEEP;
    call Wake.release();
    schedule();
  }

  void wake() {
    collection_header_t *header = call AMSend.getPayload(&probe, sizeof *header);
    uint16_t searched = 2 * call NetworkTime.uncertainty() + SLOT_MS;
    header->linger = lingerFor(call Route.linkCost());
    header->seal = call Seal.of(&header->sequence, sizeof *header - sizeof header->seal);
    state = PROBING;
    attempts = acks = 0;
    patience = fullPatience() / 2;
    slotEnds = call Timer.getNow() + RADIO_WAKE_MS + searched;
    call Wake.hold();
    call Timer.startOneShot(RADIO_WAKE_MS + (call Random.rand16() & 1));
  }

  void transmit() {
    uint8_t length = sizeof(collection_header_t);
    message_t *msg = state == PROBING ? &probe : call Batches.next(&length);
    if (msg) call Acks.requestAck(msg);
    if (!msg || attempts >= MOST_ATTEMPTS || call AMSend.send(parent, msg, length) != SUCCESS) {
      sleep();
    }
  }

  event void Timer.fired() {
    if (state != ASLEEP) transmit();
    else if (parent != NO_MOTE && parent == call Route.parent()) wake();
    else schedule();
  }

  void count(bool acked) {
    /* Most probes go out before or after the parent listens, and say nothing about the link. */
    if (state == SENDING || attempts < PROBES_PER_SLOT) attempts++;
    if (state == PROBING && acked) attempts = 0;
    if (state == SENDING) {
      acks += acked;
      call Batches.noteTransmission();
    }
  }

  event void AMSend.sendDone(message_t *msg, error_t error) {
    bool acked = error == SUCCESS && call Acks.wasAcked(msg);
    if (error == SUCCESS) count(acked);
    if (acked) {
      if (state == SENDING) call Batches.done();
      state = SENDING;
      patience = fullPatience();
      transmit();
    } else if (state == PROBING && (int32_t)(slotEnds - call Timer.getNow()) > 0) {
      transmit();
    } else if (--patience) {
      /* Children that cannot hear each other must not retry in step. */
      call Timer.startOneShot(call Random.rand16() & (state == PROBING ? 1 : RETRY_JITTER));
    } else {
      sleep();
    }
  }

  event void Batches.becameDue() { schedule(); }
  event void NetworkTime.epochStarted() { schedule(); }
  event void NetworkTime.jumped() { schedule(); }
}
