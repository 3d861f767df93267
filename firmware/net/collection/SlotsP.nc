#include "windows.h"

/**
 * A mote's slots follow from its id and the epoch, so a child can work them out. They move with
 * every epoch, so no two neighbours are stuck with the same ones.
 */
module SlotsP {
  provides interface Slots;
  provides interface Pace;
  uses {
    interface NetworkTime;
    interface Get<bool> as IsFull; /* then it does not listen, and its children keep their own */
    interface AMPacket;
    interface Route;
    interface Wake;
    interface Timer<TMilli>;
  }
}
implementation {
  enum {
    SLOTS_PER_EPOCH = 16,
    THRIFTY_STRIDE = 4, /* every fourth is kept, so that motes at different paces still meet */
    LEAST_SPACING_MS = 160,
    ROOM_MS = 96,       /* after the latest start of a slot, for its traffic */
    MOST_SPREAD_MS = 4096,
  };

  bool listening, thrifty, resting;
  uint32_t thriftyFrom;

  uint16_t scrambled(am_addr_t mote, uint16_t epoch, uint8_t slot) {
    uint16_t mixed = mote ^ (epoch * SLOTS_PER_EPOCH + slot) * 31u;
    uint8_t round;
    for (round = 0; round < 3; round++) {
      mixed += mixed << 5;
      mixed ^= mixed >> 8 ^ 0x6D2B;
    }
    return mixed;
  }

  /* Of this mote or its parent. The base runs on USB, so it keeps every slot. */
  bool isBase(am_addr_t mote) {
    return mote == call AMPacket.address() ? call Route.isBase() : call Route.isParentTheBase();
  }

  /* The next epoch's slots are left to epochStarted, since its length may differ. */
  command uint32_t Slots.untilNext(am_addr_t mote, uint16_t soonest, uint8_t skipped) {
    uint16_t seconds = call NetworkTime.epochSeconds();
    uint32_t length = (uint32_t)seconds * MS_PER_SECOND;
    int32_t from = 2 * call NetworkTime.tolerance() + longestBeaconWindow(seconds);
    uint32_t spacing = (length - from) / SLOTS_PER_EPOCH;
    int32_t now = call NetworkTime.elapsed(), earliest = now + soonest;
    uint8_t slot, stride = 1;
    uint16_t spread;
    if (spacing < LEAST_SPACING_MS) spread = spacing;
    else spread = min(spacing - ROOM_MS, MOST_SPREAD_MS);
    if (spacing < LEAST_SPACING_MS || (call Pace.isThrifty() && !isBase(mote))) {
      stride = THRIFTY_STRIDE;
      spacing *= THRIFTY_STRIDE;
    }
    for (slot = 0; slot < SLOTS_PER_EPOCH; slot += stride, from += spacing) {
      int32_t start;
      if (from + spread < earliest) continue;
      start = from + scrambled(mote, call NetworkTime.epoch(), slot) % spread;
      if (start >= earliest && skipped-- == 0) return start - now;
    }
    return length + soonest;
  }

  void sleep() {
    uint32_t wait;
    listening = FALSE;
    call Wake.release();
    call Timer.stop();
    if (resting) return;
    wait = call Slots.untilNext(call AMPacket.address(), RADIO_WAKE_MS, 0);
    call Timer.startOneShot(wait - RADIO_WAKE_MS);
  }

  command void Slots.linger(uint8_t milliseconds) {
    int32_t left = call Timer.gett0() + call Timer.getdt() - call Timer.getNow();
    if (!call NetworkTime.isKnown()) return;
    if (call IsFull.get()) {
      sleep();
    } else if (!listening || left < milliseconds) {
      listening = TRUE;
      call Wake.hold();
      call Timer.startOneShot(milliseconds);
    }
  }

  command void Pace.setThrifty(bool value, uint32_t fromEpoch) {
    thrifty = value;
    thriftyFrom = fromEpoch;
    if (!listening && call NetworkTime.isKnown()) sleep();
  }

  command void Pace.setResting(bool value) {
    if (value == resting) return;
    resting = value;
    if (!listening && call NetworkTime.isKnown()) sleep();
  }

  command bool Pace.isResting() { return resting; }

  command bool Pace.isThrifty() {
    return thrifty && thriftyFrom - call NetworkTime.epoch() - 1 >= LONGEST_EPOCH_NOTICE;
  }

  event void Timer.fired() {
    if (listening) sleep();
    else call Slots.linger(RADIO_WAKE_MS + SLOT_MS);
  }

  event void NetworkTime.epochStarted() {
    if (!listening) sleep();
  }

  event void NetworkTime.jumped() { sleep(); }
}
