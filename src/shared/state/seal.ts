// A sealed value sits in Redux state as an empty-looking plain object. Redux Toolkit's checks pass
// over it, it survives `JSON.stringify`, and one that came from the server stays encoded until it
// is first opened, by which time the chunk that brings Immutable.js has loaded.
import { singleton } from '../singleton.js';
import { decode } from './decode.js';
import { encode } from './encode.js';
import { revival, SEALED } from './format.js';

interface Sealed {
  [SEALED]?: unknown;
  json?: unknown;
}

const opened = singleton('opened', () => new WeakMap<Sealed, unknown>());

export function seal(value: unknown): Sealed {
  const toJSON = (): Sealed => ({
    json: encode(value, { name: 'cache', types: revival.types, isLenient: true }),
  });
  // The tag keeps Immutable's `toJS` and `fromJS` from copying it, which would lose the rest.
  return Object.defineProperties(
    {},
    { [SEALED]: { value }, [Symbol.toStringTag]: { value: 'Sealed' }, toJSON: { value: toJSON } },
  );
}

export function unseal(value: unknown): unknown {
  const sealed = value as Sealed;
  if (SEALED in sealed) return sealed[SEALED];
  if (!opened.has(sealed)) {
    const { types, immutable } = revival;
    opened.set(sealed, decode(sealed.json, { types, immutable: () => immutable }));
  }
  return opened.get(sealed);
}
