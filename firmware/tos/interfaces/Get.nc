interface Get<value_t> {
  command value_t get();
}
