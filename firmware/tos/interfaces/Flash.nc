/**
 * Sectors of 64 KiB that erase to 0xFF. Everything gives EBUSY while an erase is under way.
 * Program and erase only with a supply of 2.7 V or more.
 */
interface Flash {
  command error_t read(uint32_t address, void *bytes, uint8_t count);
  /** Within one page of 256 bytes. It blocks for up to 5 ms. */
  command error_t program(uint32_t address, const void *bytes, uint8_t count);
  /** Starts erasing the sector, which takes about a second. */
  command error_t erase(uint32_t address);
}
