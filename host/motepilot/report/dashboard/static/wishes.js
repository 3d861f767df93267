// What the user has asked for. It is kept with the project, so every tab shares it.

import { Unreachable, change, oneAtATime } from "./api.js";

/** As `store/wishes.py` describes them. */
export const wishes = {};

let unsent = {};
let isKept = false;
let edits = 0;

export function wish(changes) {
  Object.assign(wishes, changes);
  Object.assign(unsent, changes);
  edits++;
  return send();
}

const send = oneAtATime(async () => {
  if (!isKept || !Object.keys(unsent).length) return;
  const changes = unsent;
  unsent = {};
  try {
    await change("wishes", changes);
  } catch (error) {
    if (error instanceof Unreachable) unsent = { ...changes, ...unsent };
    throw error;
  } finally {
    edits++;
  }
});

/**
 * Fetch the project with `look`, and take over its wishes unless the user has changed some
 * meanwhile. A visitor who may only look starts from them, and then has a set of their own.
 */
export async function withWishes(look) {
  await send().catch(() => {}); // whoever made the wish has been told
  const before = edits;
  const found = await look();
  isKept = found.may_change;
  const isFirst = !Object.keys(wishes).length;
  if (isFirst || (isKept && edits === before && !Object.keys(unsent).length)) {
    Object.assign(wishes, found.wishes);
  }
  return found;
}
