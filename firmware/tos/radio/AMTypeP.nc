/** Tells ActiveMessageP which type a sender sends. */
generic module AMTypeP(am_id_t TYPE) {
  provides interface Get<am_id_t>;
}
implementation {
  command am_id_t Get.get() { return TYPE; }
}
