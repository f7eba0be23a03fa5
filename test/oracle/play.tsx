// Plays one script against one library, on a fake clock.
import { act, render } from '@testing-library/react';
import {
  Activity,
  Component,
  Fragment,
  memo,
  startTransition,
  StrictMode,
  Suspense,
  useLayoutEffect,
  useState,
} from 'react';
import { pass } from '../support/hooks.js';
import { sleep } from '../support/async.js';

export const KEYS = ['a', 'b'];
export const CALL_MS = 100;

/** Each key's value is its name and a version that only grows. */
function createApi() {
  const api = { versions: { a: 1, b: 1 }, calls: [], isDown: false, isOffline: false };
  api.valueOf = (key) => key + api.versions[key];
  api.read = async (key, signal) => {
    const call = { key, signal, isOut: true };
    const [value, fails] = [api.valueOf(key), api.isDown || api.isOffline];
    api.calls.push(call);
    await sleep(CALL_MS);
    call.isOut = false;
    if (fails) throw new Error('down');
    return value;
  };
  api.save = (key) => sleep(CALL_MS / 2).then(() => (api.versions[key] += 1));
  return api;
}

class Boundary extends Component {
  state = { hasFailed: false };
  static getDerivedStateFromError = () => ({ hasFailed: true });
  render() {
    return this.state.hasFailed ? 'error' : this.props.children;
  }
}

/** Gives, for each step, the calls so far and what the page shows, and for each reader what it committed. */
export async function play(createLibrary, { steps, staleMs, isStrict }) {
  const api = createApi();
  const library = createLibrary(api, staleMs);
  const committed = {};
  let [setReaders, save, count] = [undefined, undefined, 0];

  const Reader = memo(function Reader({ id, queryKey, suspends }) {
    const useRead = suspends ? library.useSuspending : library.useQuery;
    const { data, error } = useRead(queryKey);
    useLayoutEffect(() => {
      if (data && data !== (committed[id] ??= []).at(-1)) committed[id].push(data);
    });
    return [data, error && 'error'].filter(Boolean).join(' ') || 'loading';
  });
  function App() {
    let readers;
    [readers, setReaders] = useState([]);
    save = library.useSave();
    return readers.map(({ id, key, suspends, isHidden }) => (
      <p key={id} hidden={isHidden}>
        <Activity mode={isHidden ? 'hidden' : 'visible'}>
          <Boundary>
            <Suspense fallback="loading">
              <Reader id={id} queryKey={key} suspends={suspends} />
            </Suspense>
          </Boundary>
        </Activity>
      </p>
    ));
  }
  const Mode = isStrict ? StrictMode : Fragment;
  const { container, unmount } = render(
    <Mode>
      <library.Root>
        <App />
      </library.Root>
    </Mode>,
    { onCaughtError() {} },
  );

  const add = (reader) => {
    const id = (count += 1);
    setReaders((all) => [...all, { id, ...reader }]);
  };
  const change = (pick, edit) =>
    setReaders((all) => all.flatMap((one, at) => (at === pick % all.length ? edit(one) : one)));
  function setOffline(isOffline) {
    if (api.isOffline !== isOffline)
      window.dispatchEvent(
        ((api.isOffline = isOffline), new Event(isOffline ? 'offline' : 'online')),
      );
  }
  const actions = {
    mount: (key) => add({ key }),
    suspend: (key) => add({ key, suspends: true }),
    unmount: (_key, pick) => change(pick, () => []),
    transition: (key, pick) =>
      startTransition(() => change(pick, (one) => (one.isHidden ? one : { ...one, key }))),
    toggle: (_key, pick) => change(pick, (one) => ({ ...one, isHidden: !one.isHidden })),
    fail: () => (api.isDown = !api.isDown),
    invalidate: (key) => ((api.versions[key] += 1), library.invalidate(key)),
    write: (key) => ((api.versions[key] += 1), library.write(key, api.valueOf(key))),
    mutate: (key) => save(key),
    network: () => setOffline(!api.isOffline),
    signOut: () => (KEYS.forEach((key) => (api.versions[key] += 100)), library.signOut()),
  };

  const history = [];
  for (const { kind, key, pick, waitMs } of steps) {
    const out = api.calls
      .filter(({ isOut, signal }) => isOut && !signal.aborted)
      .map((call) => call.key);
    library.beforeStep?.();
    await act(async () => void actions[kind](key, pick));
    // React renders at the end of each `act`, so time passes in slices.
    await pass();
    const slices = waitMs < CALL_MS ? [waitMs] : [CALL_MS, CALL_MS, CALL_MS, waitMs - 3 * CALL_MS];
    for (const ms of slices) await pass(ms);
    const shown = [...container.querySelectorAll('p:not([hidden])')].map((p) => p.textContent);
    history.push({ out, calls: api.calls.length, shown });
  }
  await act(async () => setOffline(false));
  unmount();
  await pass(4 * CALL_MS);
  return { history, committed };
}
