export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** A promise that the test settles. */
export function deferred() {
  const result = {};
  result.promise = new Promise((resolve, reject) => Object.assign(result, { resolve, reject }));
  return result;
}

/** Polls until `check` gives something truthy. */
export async function until(check, timeoutMs = 10_000) {
  const endsAt = Date.now() + timeoutMs;
  while (Date.now() < endsAt) {
    const value = await check();
    if (value) return value;
    await sleep(5);
  }
  throw new Error(`Still not true after ${timeoutMs} ms: ${check}`);
}

let count = 0;

/** Procedure names are global, so each test takes its own. */
export const unique = (name) => `${name}${(count += 1)}`;
