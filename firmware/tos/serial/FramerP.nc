/** Flags, escapes and the CRC. A frame that starts while the last is being handled is dropped. */
module FramerP {
  provides interface SerialFrames as Frames;
  uses interface UartStream as Uart;
}
implementation {
  enum {
    FLAG = 0x7E,
    ESCAPE = 0x7D,
    FLIP = 0x20,
    CRC_BYTES = 2,
    SHORTEST = 2 + CRC_BYTES,
    LONGEST = SHORTEST + sizeof(serial_header_t) + TOSH_DATA_LENGTH,
  };
  enum { HUNTING, INSIDE, ESCAPED, HANDLING };

  uint8_t outgoing[2 * LONGEST + 2];
  uint16_t outgoingLength, outgoingCrc;

  uint8_t state = HUNTING;
  /* The interrupt owns these two, except in the state HANDLING. */
  norace uint8_t incoming[LONGEST], incomingLength;

  /** CRC-16/XMODEM, a byte at a time without a table. */
  uint16_t addToCrc(uint16_t crc, uint8_t byte) {
    uint16_t mixed = crc >> 8 ^ byte;
    mixed ^= mixed >> 4;
    return crc << 8 ^ mixed << 12 ^ mixed << 5 ^ mixed;
  }

  void appendEscaped(uint8_t byte) {
    if (byte == FLAG || byte == ESCAPE) {
      outgoing[outgoingLength++] = ESCAPE;
      byte ^= FLIP;
    }
    outgoing[outgoingLength++] = byte;
  }

  command void Frames.begin(uint8_t kind) {
    outgoing[0] = FLAG;
    outgoingLength = 1;
    outgoingCrc = 0;
    call Frames.append(&kind, 1);
  }

  command void Frames.append(const void *bytes, uint8_t count) {
    const uint8_t *next = bytes;
    for (; count; count--, next++) {
      outgoingCrc = addToCrc(outgoingCrc, *next);
      appendEscaped(*next);
    }
  }

  command void Frames.send() {
    appendEscaped(outgoingCrc);
    appendEscaped(outgoingCrc >> 8);
    outgoing[outgoingLength++] = FLAG;
    call Uart.send(outgoing, outgoingLength);
  }

  task void sent() { signal Frames.sent(); }

  async event void Uart.sendDone() { post sent(); }

  task void handle() {
    uint8_t i, length = incomingLength - CRC_BYTES;
    uint16_t crc = 0;
    for (i = 0; i < length; i++) crc = addToCrc(crc, incoming[i]);
    if (incoming[length] == (uint8_t)crc && incoming[length + 1] == crc >> 8) {
      signal Frames.received(incoming, length);
    }
    atomic state = HUNTING;
  }

  async event void Uart.receivedByte(uint8_t byte) {
    atomic {
      if (state == HANDLING) return;
      if (byte == FLAG && state == INSIDE && incomingLength >= SHORTEST) {
        state = HANDLING;
        post handle();
      } else if (byte == FLAG) {
        state = INSIDE;
        incomingLength = 0;
      } else if (state == HUNTING || incomingLength == LONGEST) {
        state = HUNTING;
      } else if (byte == ESCAPE) {
        state = ESCAPED;
      } else {
        incoming[incomingLength++] = state == ESCAPED ? byte ^ FLIP : byte;
        state = INSIDE;
      }
    }
  }
}
