/** First in, first out. A task is queued at most once, so the queue cannot overflow. */
module SchedulerP {
  provides interface Scheduler;
  provides interface TaskBasic[uint8_t id];
  uses interface McuSleep;
}
implementation {
  enum { TASKS = uniqueCount("TinySchedulerC.TaskBasic"), NONE = 0xFF };

  uint8_t head = NONE, tail;
  uint8_t successor[TASKS];
  bool queued[TASKS];

  async command error_t TaskBasic.postTask[uint8_t id]() {
    atomic {
      if (queued[id]) return EBUSY;
      queued[id] = TRUE;
      successor[id] = NONE;
      if (head == NONE) head = id;
      else successor[tail] = id;
      tail = id;
      call McuSleep.wake();
    }
    return SUCCESS;
  }

  command void Scheduler.taskLoop() {
    for (;;) {
      uint8_t id;
      atomic {
        while (head == NONE) call McuSleep.sleep();
        id = head;
        head = successor[id];
        queued[id] = FALSE;
      }
      signal TaskBasic.runTask[id]();
    }
  }

  default event void TaskBasic.runTask[uint8_t id]() {}
}
