// Requests to the server, with the token that came in the address.

export class Refusal extends Error {
  /** `isFinal` unless the same request may yet succeed, as when the database was busy. */
  constructor(message, isFinal) {
    super(message);
    this.isFinal = isFinal;
  }
}

export class Unreachable extends Error {}

function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  localStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}

takeToken();
addEventListener("hashchange", takeToken);

async function request(path, read, options = {}) {
  const headers = { "X-Motepilot-Token": encodeURIComponent(localStorage.getItem("token") ?? "") };
  let response;
  try {
    response = await fetch(`/api/${path}`, { ...options, headers });
    if (response.ok) return await read(response);
  } catch {
    throw new Unreachable("Motepilot does not answer. The page will carry on when it is running again.");
  }
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw new Refusal(error, response.status !== 409);
}

const withQuery = (name, query) =>
  query ? `${name}?q=${encodeURIComponent(JSON.stringify(query))}` : name;

export const look = (name, query) => request(withQuery(name, query), (answer) => answer.json());

export const file = (name, query) => request(withQuery(name, query), (answer) => answer.blob());

export const change = (name, content = {}) =>
  request(name, (answer) => answer.json(), { method: "POST", body: JSON.stringify(content) });

/**
 * Make `work` run once at a time, and once more if it was called meanwhile, so that hasty clicks
 * pile up no requests.
 */
export function oneAtATime(work) {
  let running = null;
  let again = false;
  async function run() {
    while (again) {
      again = false;
      try {
        await work();
      } catch (error) {
        if (!again) throw error;
      }
    }
  }
  return () => {
    again = true;
    running ??= run().finally(() => (running = null));
    return running;
  };
}
