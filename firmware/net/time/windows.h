/*
 * The course of an epoch, in milliseconds. Radios are on only in these windows:
 *
 *   | tolerance | beacons | tolerance |  slot  ...  slot  ...  slot  ...  slot  ... |
 *
 * All motes share the beacon window. The slots, in which a mote listens for its children, lie
 * elsewhere for each mote and in each epoch.
 */
#ifndef WINDOWS_H
#define WINDOWS_H

enum { LONGEST_BEACON_WINDOW_MS = 1280, SLOT_MS = 12 };

static inline uint16_t longestBeaconWindow(uint16_t epochSeconds) {
  return min((uint32_t)epochSeconds * (MS_PER_SECOND / 4), LONGEST_BEACON_WINDOW_MS);
}

#endif
