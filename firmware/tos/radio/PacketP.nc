module PacketP {
  provides {
    interface AMPacket;
    interface PacketAcknowledgements as Acks;
    interface PacketRssi;
    interface PacketTime;
  }
  uses interface Get<const settings_t *> as Settings;
}
implementation {
  command am_addr_t AMPacket.address() { return (call Settings.get())->id; }
  command am_group_t AMPacket.localGroup() { return (call Settings.get())->group; }

  command am_addr_t AMPacket.destination(message_t *msg) { return msg->header.destination; }
  command am_addr_t AMPacket.source(message_t *msg) { return msg->header.source; }
  command am_id_t AMPacket.type(message_t *msg) { return msg->header.type; }
  command am_group_t AMPacket.group(message_t *msg) { return msg->header.pan; }

  command bool AMPacket.isForMe(message_t *msg) {
    am_addr_t destination = msg->header.destination;
    return destination == AM_BROADCAST_ADDR || destination == call AMPacket.address();
  }

  command void AMPacket.setDestination(message_t *msg, am_addr_t address) {
    msg->header.destination = address;
  }

  command void AMPacket.setSource(message_t *msg, am_addr_t address) {
    msg->header.source = address;
  }

  command void AMPacket.setType(message_t *msg, am_id_t type) { msg->header.type = type; }
  command void AMPacket.setGroup(message_t *msg, am_group_t group) { msg->header.pan = group; }

  async command error_t Acks.requestAck(message_t *msg) {
    msg->header.control |= FRAME_WANTS_ACK;
    return SUCCESS;
  }

  async command error_t Acks.noAck(message_t *msg) {
    msg->header.control &= ~FRAME_WANTS_ACK;
    return SUCCESS;
  }

  async command bool Acks.wasAcked(message_t *msg) { return msg->acked; }

  command int8_t PacketRssi.get(message_t *msg) { return msg->rssi; }

  command void PacketTime.setEventTime(message_t *msg, uint32_t localTime) {
    msg->timed = TRUE;
    msg->time = localTime;
  }

  command bool PacketTime.isValid(message_t *msg) {
    return msg->timed && msg->length >= sizeof(time_footer_t);
  }

  command uint32_t PacketTime.eventTime(message_t *msg) { return msg->time - timeFooter(msg)->age; }
}
