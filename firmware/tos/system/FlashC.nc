configuration FlashC {
  provides interface Init;
  provides interface Flash;
}
implementation {
  components M25p80P, SpiC, new TimerMilliC();

  Init = M25p80P;
  Flash = M25p80P;
  M25p80P.SpiByte -> SpiC;
  M25p80P.Timer -> TimerMilliC;
}
