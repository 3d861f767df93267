/** The newest command. The getters are valid during `arrived`. */
interface Commands {
  /** Every page of a newer command is here, and authentic. */
  event void arrived();
  /** For the fields that all pages share. */
  command const command_page_t *firstPage();
  /** NULL if no order names that mote. */
  command const order_t *orderFor(am_addr_t mote);
}
