/** Marsaglia's xorshift on two 16-bit words, period 2^32 - 1, seeded with the mote's id. */
module RandomP {
  provides interface Init;
  provides interface Random;
  uses interface Get<const settings_t *> as Settings;
}
implementation {
  enum { WARM_UP = 16 }; /* neighbouring ids start out with similar numbers */

  uint16_t older, newer;

  command error_t Init.init() {
    uint8_t i;
    older = (call Settings.get())->id * 40503u;
    newer = 1;
    for (i = 0; i < WARM_UP; i++) call Random.rand16();
    return SUCCESS;
  }

  async command uint16_t Random.rand16() {
    atomic {
      uint16_t mixed = older ^ older << 5;
      older = newer;
      newer ^= newer >> 1 ^ mixed ^ mixed >> 3;
      return newer;
    }
  }

  async command uint32_t Random.rand32() {
    uint32_t high = call Random.rand16();
    return high << 16 | call Random.rand16();
  }
}
