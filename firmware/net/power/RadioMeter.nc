/** How long the radio has been on since boot. */
interface RadioMeter {
  command void get(uint32_t *seconds, uint16_t *milliseconds);
}
