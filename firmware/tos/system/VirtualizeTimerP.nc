/** Any number of timers on one alarm. */
generic module VirtualizeTimerP(typedef precision_t, int TIMERS) {
  provides interface Timer<precision_t>[uint8_t id];
  provides interface LocalTime<precision_t>;
  uses interface Alarm<precision_t, uint32_t>;
}
implementation {
  #define NEVER 0xFFFFFFFFUL

  typedef struct {
    uint32_t t0, dt;
    bool running, oneShot;
  } timer_t;

  timer_t timers[TIMERS];

  /* One timer per run, so that a burst of them does not hold up the radio's task. */
  task void update() {
    uint32_t now = call Alarm.getNow(), soonest = NEVER;
    timer_t *timer = timers;
    uint8_t id;
    for (id = 0; id < TIMERS; id++, timer++) {
      uint32_t elapsed;
      if (!timer->running) continue;
      elapsed = now - timer->t0;
      if (elapsed >= timer->dt) {
        if (timer->oneShot) timer->running = FALSE;
        else timer->t0 += timer->dt;
        post update();
        signal Timer.fired[id]();
        return;
      }
      soonest = min(soonest, timer->dt - elapsed);
    }
    if (soonest == NEVER) call Alarm.stop();
    else call Alarm.startAt(now, soonest);
  }

  void start(uint8_t id, uint32_t t0, uint32_t dt, bool oneShot) {
    timer_t *timer = &timers[id];
    timer->t0 = t0;
    timer->dt = dt;
    timer->oneShot = oneShot;
    timer->running = TRUE;
    post update();
  }

  async event void Alarm.fired() { post update(); }

  async command uint32_t LocalTime.get() { return call Alarm.getNow(); }

  command void Timer.startPeriodic[uint8_t id](uint32_t dt) {
    start(id, call Alarm.getNow(), dt, FALSE);
  }

  command void Timer.startOneShot[uint8_t id](uint32_t dt) {
    start(id, call Alarm.getNow(), dt, TRUE);
  }

  command void Timer.startPeriodicAt[uint8_t id](uint32_t t0, uint32_t dt) {
    start(id, t0, dt, FALSE);
  }

  command void Timer.startOneShotAt[uint8_t id](uint32_t t0, uint32_t dt) {
    start(id, t0, dt, TRUE);
  }

  command void Timer.stop[uint8_t id]() { timers[id].running = FALSE; }
  command bool Timer.isRunning[uint8_t id]() { return timers[id].running; }
  command bool Timer.isOneShot[uint8_t id]() { return timers[id].oneShot; }
  command uint32_t Timer.getNow[uint8_t id]() { return call Alarm.getNow(); }
  command uint32_t Timer.gett0[uint8_t id]() { return timers[id].t0; }
  command uint32_t Timer.getdt[uint8_t id]() { return timers[id].dt; }

  default event void Timer.fired[uint8_t id]() {}
}
