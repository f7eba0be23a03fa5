// Picks up the results that the server appends to a page after sending it.
import type { Outcome } from '../shared/engine/source.js';
import {
  LATE_ATTRIBUTE,
  ROOT_ID,
  type LateResult,
  type PageState,
} from '../shared/state/format.js';

function parse(text: string): LateResult | undefined {
  try {
    return JSON.parse(text) as LateResult;
  } catch {
    // Only part of the script has arrived. If the rest never does, the browser makes the call.
    return undefined;
  }
}

/**
 * Gives a promise for each late call, which resolves with `undefined` if the browser must make the
 * call itself.
 */
export function receiveLate(
  { ids, waitMs }: NonNullable<PageState['late']>,
  revive: (encoded: unknown) => unknown,
): Map<string, Promise<Outcome | undefined>> {
  const waiting = new Map<string, (outcome?: Outcome) => void>();
  const results = new Map(
    ids.map((id) => [id, new Promise<Outcome | undefined>((resolve) => waiting.set(id, resolve))]),
  );

  function outcomeOf({ outcome }: LateResult): Outcome | undefined {
    try {
      return revive(outcome) as Outcome | undefined;
    } catch (error) {
      console.error(error);
      return undefined;
    }
  }

  function scan(isOver = false): void {
    for (const element of document.querySelectorAll(`script[${LATE_ATTRIBUTE}]`)) {
      // The server appends results after the root. Anything inside it is the app's own markup.
      if (element.closest(`#${ROOT_ID}`)) continue;
      const result = parse(element.textContent);
      if (!result) continue;
      element.remove();
      waiting.get(result.id)?.(outcomeOf(result));
      waiting.delete(result.id);
    }
    if (!isOver && waiting.size > 0 && document.readyState === 'loading') return;
    observer.disconnect();
    clearTimeout(timer);
    for (const resolve of waiting.values()) resolve();
  }

  const onChange = (): void => scan();
  const observer = new MutationObserver(onChange);
  // When a response is cut off, Chromium fires no event and stays 'loading'. Only this timer ends the wait.
  const timer = setTimeout(() => scan(true), waitMs);
  observer.observe(document, { childList: true, characterData: true, subtree: true });
  document.addEventListener('readystatechange', onChange, { once: true });
  scan();
  return results;
}
