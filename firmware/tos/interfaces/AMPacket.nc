/** The addresses of an active message. */
interface AMPacket {
  /** This mote's own. */
  command am_addr_t address();
  command am_group_t localGroup();

  command am_addr_t destination(message_t *msg);
  command am_addr_t source(message_t *msg);
  command am_id_t type(message_t *msg);
  command am_group_t group(message_t *msg);
  command bool isForMe(message_t *msg);

  command void setDestination(message_t *msg, am_addr_t address);
  command void setSource(message_t *msg, am_addr_t address);
  command void setType(message_t *msg, am_id_t type);
  command void setGroup(message_t *msg, am_group_t group);
}
