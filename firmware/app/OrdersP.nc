/** Obeys commands. A retired mote still listens, so that it can be called back. */
module OrdersP {
  provides interface Orders;
  uses {
    interface Commands;
    interface Route;
    interface NetworkTime;
    interface AMPacket;
  }
}
implementation {
  uint8_t role = ROLE_SENSOR;
  uint32_t version;

  event void Commands.arrived() {
    const command_page_t *shared = call Commands.firstPage();
    const order_t *order = call Commands.orderFor(call AMPacket.address());
    version = shared->version;
    role = order ? order->role : shared->other_role;
    if (role == ROLE_RETIRED && call Route.isBase()) role = ROLE_RELAY;
    call Route.prefer(order ? order->parent : NO_MOTE);
    call Route.setReluctant(role == ROLE_RETIRED);
    call NetworkTime.setEpochSeconds(shared->epoch_s, shared->from_epoch);
    signal Orders.changed();
  }

  command uint8_t Orders.role() { return role; }
  command uint32_t Orders.version() { return version; }

  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
