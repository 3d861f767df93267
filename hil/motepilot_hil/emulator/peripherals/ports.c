/* The six digital ports, with edge interrupts on the first two. */
#include "mote.h"

typedef enum { IN, OUT, DIRECTION, FLAGS, FALLING, ENABLED, SELECTED } Register;

static unsigned port_at(uint16_t address) {
  static const uint8_t BY_QUAD[] = {P3, P4, P1, P1, P2, P2, P5, P6};
  return BY_QUAD[(address - 0x18) / 4];
}

static Register register_at(uint16_t address) {
  if (port_at(address) <= P2) return address & 7;
  return (address & 3) == 3 ? SELECTED : address & 3;
}

static uint8_t *field(Port *port, Register name) {
  switch (name) {
    case IN: return &port->in;
    case OUT: return &port->out;
    case DIRECTION: return &port->direction;
    case FLAGS: return &port->flags;
    case FALLING: return &port->falling;
    case ENABLED: return &port->enabled;
    case SELECTED: break;
  }
  return &port->selected;
}

static void settle(Mote *mote, unsigned number) {
  Port *port = &mote->ports[number];
  uint8_t before = port->in;
  port->in = (port->out & port->direction) | (port->outside & ~port->direction);
  if (number > P2) return;
  port->flags |= (before ^ port->in) & (port->in ^ port->falling) & ~port->selected;
  cpu_request(&mote->cpu, number == P1 ? VECTOR_PORT1 : VECTOR_PORT2, port->flags & port->enabled);
}

void port_drive(Mote *mote, unsigned number, unsigned pins, unsigned levels) {
  Port *port = &mote->ports[number];
  if ((port->outside & pins) == levels) return;
  port->outside = (port->outside & ~pins) | levels;
  settle(mote, number);
  if (number == P4) timers_sfd_changed(mote);
}

/* A reset leaves the output latches as they were. */
void ports_reset(Mote *mote) {
  for (unsigned number = 0; number < PORTS; number++) {
    Port *port = &mote->ports[number];
    *port = (Port){.in = port->outside, .out = port->out, .outside = port->outside};
  }
}

unsigned ports_read(Mote *mote, uint16_t address) {
  unsigned number = port_at(address);
  if (number == P1) radio_refresh(mote);
  if (number == P2) ds2411_refresh(mote);
  return *field(&mote->ports[number], register_at(address));
}

void ports_write(Mote *mote, uint16_t address, unsigned value) {
  unsigned number = port_at(address);
  Register name = register_at(address);
  Port *port = &mote->ports[number];
  if (name == IN) return;
  if (number == P1) radio_refresh(mote);
  /* Choosing the edge that leads to a pin's present level may set its flag, so here it does. */
  if (name == FALLING) port->flags |= (port->falling ^ value) & (port->in ^ value);
  *field(port, name) = value;
  settle(mote, number);
  board_pins_changed(mote, number);
  if (number == P1 && name == ENABLED) radio_refresh(mote);
}
