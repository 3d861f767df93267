// The server's answer to a question that changes with what the user does.

import { Refusal, oneAtATime } from "./api.js";
import { project } from "./shell.js";

export class Answer {
  /** The last that came, which is of an earlier question while `pending`. */
  value = null;
  /** Why there is no value. */
  refusal = null;
  #answered;
  #final = false;
  #question;

  /**
   * `question()` gives plain data, or null for none. `ask(question, isOvertaken)` fetches the
   * answer, and `show()` is called when it is there.
   */
  constructor(question, ask, show) {
    this.#question = question;
    /** Ask, unless the answer is here already. It is cheap to call at every turn. */
    this.load = oneAtATime(async () => {
      const key = this.#key;
      if (key === this.#answered && this.#final) return;
      const asked = question();
      try {
        this.value = asked ? await ask(asked, () => key !== this.#key) : null;
        [this.refusal, this.#final] = [null, true];
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        [this.value, this.refusal, this.#final] = [null, error.message, error.isFinal];
      }
      this.#answered = key;
      show();
    });
  }

  get pending() {
    return this.#answered !== this.#key;
  }

  get #key() {
    return JSON.stringify([this.#question(), project.stamp]);
  }
}
