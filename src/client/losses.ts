// Development only: says what hydration has lost, of the server's state and of the browser's own.
import { findBranches } from '../shared/engine/cache.js';
import { reuse } from '../shared/engine/reuse.js';
import type { AppStore } from '../shared/types.js';
import { isObject, isPlainObject, noop, type Fields } from '../shared/values.js';
import { findReplaced, readSaved } from './saved.js';

const quote = (names: readonly string[]): string => names.map((name) => `"${name}"`).join(', ');

function wasIgnored(preloaded: unknown, state: unknown): boolean {
  const hasData = (one: unknown): boolean =>
    findBranches(one).some((branch) => Object.keys(branch).length > 0);
  if (hasData(preloaded)) return !hasData(state);
  if (!isPlainObject(preloaded) || !isPlainObject(state)) return false;
  const names = Object.keys(preloaded).filter((name) => name in state);
  // Each object was made anew from the page's text, so a store that took any of them has that very one.
  const wasTaken = (sent: unknown, kept: unknown): boolean =>
    isObject(sent) &&
    (sent === kept ||
      (isObject(kept) && Object.keys(sent).some((key) => wasTaken(sent[key], kept[key]))));
  const differs = (name: string): boolean => reuse(state[name], preloaded[name]) !== state[name];
  return !wasTaken(preloaded, state) && names.some(differs);
}

/** The app may have taken a key out on purpose. It was a slice if its reducer comes later. */
function watchDropped(store: AppStore, dropped: Set<string>): void {
  if (dropped.size === 0) return;
  store.subscribe(() => {
    const injected = Object.keys(store.getState() as Fields).filter((name) => dropped.delete(name));
    if (injected.length === 0) return;
    console.warn(
      `hydrate(): the store dropped the server’s ${quote(injected)}, whose reducer came later. ` +
        'Add the keepLazySlices enhancer to the store.',
    );
  });
}

/**
 * `sent` is the page's state, and `preloaded` the part that `createStore` got. Gives the check that has to
 * wait for the first effects, in which an app may restore what it saved.
 */
export function checkForLosses(
  sent: unknown,
  preloaded: unknown,
  store: AppStore,
  browserState: readonly string[] | undefined,
): () => void {
  const state = store.getState();
  if (wasIgnored(preloaded, state)) {
    console.error(
      'hydrate(): createStore dropped the server’s state. Pass preloadedState to the store.',
    );
  } else if (isPlainObject(preloaded) && isPlainObject(state)) {
    watchDropped(store, new Set(Object.keys(preloaded).filter((name) => !(name in state))));
  }
  if (!isPlainObject(sent) || !isPlainObject(state)) return noop;
  const unknown = browserState?.filter((name) => !(name in sent || name in state)) ?? [];
  if (unknown.length > 0)
    console.warn(`hydrate(): browserState names ${quote(unknown)}, which the state does not have.`);

  const saved = readSaved();
  return () => {
    const replaced = findReplaced(saved, store.getState() as Fields).filter(
      ({ slice }) => slice in sent,
    );
    for (const { slice, key } of replaced) {
      const lost = `hydrate(): the slice "${slice}" lacks what the browser saved as "${key}"`;
      if (!browserState) {
        console.warn(
          `${lost}, since the server’s state replaced its own. Set browserState: ['${slice}'] to keep it, ` +
            'or browserState: [] if the two are unrelated.',
        );
      } else if (browserState.includes(slice)) {
        console.warn(`${lost}. In createStore, merge the two: { ...saved, ...preloadedState }.`);
      }
    }
  };
}
