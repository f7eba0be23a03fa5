// What of a store's state describes the process that made it, and not the page. It is never sent, so
// each library starts its own in the browser. This file alone says what that is.
import { isObject, isPlainObject, type Fields } from '../values.js';

/** How many levels of reducers may lie between the root and such a branch. */
const MOST_DEPTH = 2;

const isApi = (branch: Fields): boolean =>
  isObject(branch.queries) && isObject(branch.mutations) && isObject(branch.provided);

/** The fields of one branch that are the process's own. */
const ownFields = (branch: Fields): string[] => [
  // With redux-persist's note that it has started, it would restore nothing and overwrite what was saved.
  ...(isObject(branch._persist) && 'rehydrated' in branch._persist ? ['_persist'] : []),
  // RTK Query's settings, the tab's focus, and who is subscribed.
  ...(isApi(branch) ? ['config', 'subscriptions'] : []),
];

export function withoutProcessState(state: unknown, depth = 0): unknown {
  if (!isPlainObject(state)) return state;
  const own = ownFields(state);
  let kept = own.length > 0 ? { ...state } : state;
  for (const name of own) delete kept[name];
  if (depth === MOST_DEPTH) return kept;
  for (const name in state) {
    const branch = withoutProcessState(kept[name], depth + 1);
    if (!Object.is(branch, kept[name])) kept = { ...kept, [name]: branch };
  }
  return kept;
}

/** RTK Query makes its settings at Redux's first action, but not at that of Redux DevTools. Any other will do. */
export const awaitsAnAction = (state: unknown): boolean =>
  isObject(state) &&
  Object.values(state).some((branch) => isObject(branch) && isApi(branch) && !branch.config);
