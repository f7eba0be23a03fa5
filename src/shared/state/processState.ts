// Some of a store's state describes the process that made it, and not the page. That part is never
// sent, so each library starts its own in the browser. This file alone says which fields those are.
import { isObject, isPlainObject, type Fields } from '../values.js';

/** How many levels of reducers may lie between the root and such a branch. */
const MAX_DEPTH = 2;

const isApi = (branch: Fields): boolean =>
  isObject(branch.queries) && isObject(branch.mutations) && isObject(branch.provided);

/** The fields of one branch that are the process's own. */
const ownFields = (branch: Fields): string[] => [
  // If redux-persist got the server's note that it has started, it would restore nothing and
  // overwrite what was saved.
  ...(isObject(branch._persist) && 'rehydrated' in branch._persist ? ['_persist'] : []),
  // RTK Query's settings, the tab's focus, and who is subscribed.
  ...(isApi(branch) ? ['config', 'subscriptions'] : []),
];

export function withoutProcessState(state: unknown, depth = 0): unknown {
  if (!isPlainObject(state)) return state;
  const own = ownFields(state);
  let kept = own.length > 0 ? { ...state } : state;
  for (const name of own) delete kept[name];
  if (depth === MAX_DEPTH) return kept;
  for (const name in state) {
    const branch = withoutProcessState(kept[name], depth + 1);
    if (!Object.is(branch, kept[name])) kept = { ...kept, [name]: branch };
  }
  return kept;
}

/**
 * Whether an RTK Query branch still lacks its `config`. Redux's first action normally makes it, but
 * that of Redux DevTools does not. Dispatching any other action will.
 */
export const awaitsAnAction = (state: unknown): boolean =>
  isObject(state) &&
  Object.values(state).some((branch) => isObject(branch) && isApi(branch) && !branch.config);
