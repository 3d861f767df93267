/** What nesC turns `post` and `task` into. */
interface TaskBasic {
  async command error_t postTask();
  event void runTask();
}
