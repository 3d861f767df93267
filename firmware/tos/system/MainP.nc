module MainP {
  provides interface Boot;
  uses {
    interface Init as PlatformInit;
    interface Init as SoftwareInit;
    interface Scheduler;
  }
}
implementation {
  int main() @C() @spontaneous() {
    atomic {
      call PlatformInit.init();
      call SoftwareInit.init();
    }
    __nesc_enable_interrupt();
    signal Boot.booted();
    call Scheduler.taskLoop();
    return 0;
  }
}
