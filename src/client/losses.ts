// Development only: says what hydration has lost, of the server's state and of the browser's own.
import { findBranches } from '../shared/engine/cache.js';
import { reuse } from '../shared/engine/reuse.js';
import { withHelp } from '../shared/help.js';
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
  // Each sent object was newly made from the page's text, so identity shows whether the store took any.
  const wasTaken = (sent: unknown, kept: unknown): boolean =>
    isObject(sent) &&
    (sent === kept ||
      (isObject(kept) && Object.keys(sent).some((key) => wasTaken(sent[key], kept[key]))));
  // A reducer may have added fields of its own.
  const lacks = (sent: unknown, kept: unknown): boolean =>
    isPlainObject(sent) && isPlainObject(kept)
      ? Object.keys(sent).some((key) => lacks(sent[key], kept[key]))
      : reuse(kept, sent) !== kept;
  return !wasTaken(preloaded, state) && names.some((name) => lacks(preloaded[name], state[name]));
}

/**
 * Warns when the store drops a preloaded key that later comes back: that was a slice with a lazy reducer. A
 * key that stays away may have been removed on purpose. Gives the function that stops noting dropped keys.
 */
function watchDropped(store: AppStore, names: readonly string[]): () => void {
  const dropped = new Set<string>();
  let kept = names;
  function check(): void {
    const state = store.getState() as Fields;
    const injected = [...dropped].filter((name) => name in state && dropped.delete(name));
    for (const name of kept) if (!(name in state)) dropped.add(name);
    kept = kept.filter((name) => name in state);
    if (injected.length === 0) return;
    console.warn(
      withHelp(
        'a-lazy-slice-was-dropped',
        `hydrate(): the store dropped the server’s ${quote(injected)}, whose reducer came later. ` +
          'Add the keepLazySlices enhancer to the store.',
      ),
    );
  }
  check();
  store.subscribe(check);
  return () => void (kept = []);
}

function tellOfReplaced(
  replaced: readonly { slice: string; key: string }[],
  browserState: readonly string[] | undefined,
): void {
  const lost = replaced.filter(({ slice }) => browserState?.includes(slice) ?? true);
  if (lost.length === 0) return;
  const what = lost.map(
    ({ slice, key }) => `the slice "${slice}" lacks what the browser saved as "${key}"`,
  );
  const names = [...new Set(lost.map(({ slice }) => `'${slice}'`))].join(', ');
  const advice = browserState
    ? 'In createStore, merge the two: { ...saved, ...preloadedState }.'
    : `The server’s state replaced the browser’s. Set browserState: [${names}] to keep it, or browserState: [] if they are unrelated.`;
  console.warn(
    withHelp('saved-state-was-replaced', `hydrate(): ${what.join(', and ')}. ${advice}`),
  );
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
      withHelp(
        'createstore-dropped-the-state',
        'hydrate(): createStore dropped the server’s state. Pass preloadedState to the store.',
      ),
    );
  }
  if (!isPlainObject(sent) || !isPlainObject(state)) return noop;
  const unknown = browserState?.filter((name) => !(name in sent || name in state)) ?? [];
  if (unknown.length > 0)
    console.warn(
      withHelp(
        'saved-state-was-replaced',
        `hydrate(): browserState names ${quote(unknown)}, which neither side has yet. Check the name.`,
      ),
    );

  const saved = readSaved();
  const stopWatching = watchDropped(store, Object.keys(preloaded as Fields));
  return () => {
    stopWatching();
    const replaced = findReplaced(saved, store.getState() as Fields);
    tellOfReplaced(
      replaced.filter(({ slice }) => slice in sent),
      browserState,
    );
  };
}
