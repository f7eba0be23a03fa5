// A sealed value sits in Redux state as a plain object with one field, `json`. Whatever copies or
// checks the state sees only that field, so the value survives any serialiser. A sealed value from a
// page or from storage stays encoded until it is first opened, by which time the chunk that brings
// Immutable.js has loaded.
import { withHelp } from '../help.js';
import { singleton } from '../singleton.js';
import { decode } from './decode.js';
import { encode } from './encode.js';
import { revival, SEALED } from './format.js';

interface Sealed {
  [SEALED]?: unknown;
  json?: unknown;
}

const opened = singleton('opened', () => new WeakMap<Sealed, unknown>());

/** An encoded copy that shares no object with `value`, which the app may go on changing in place. */
function toJson(value: unknown): unknown {
  try {
    const encoded = encode(value, { name: 'cache', types: revival.types, isLenient: true });
    return JSON.parse(JSON.stringify(encoded));
  } catch (error) {
    // Reading `json` must not throw, since a mere check or a logger may be what reads it.
    console.warn(
      withHelp(
        'a-cache-came-out-empty',
        'A procedure’s cache cannot be copied, so its copy is empty.',
      ),
      error,
    );
    return undefined;
  }
}

export function seal(value: unknown): Sealed {
  let copy: { json: unknown } | undefined;
  return Object.defineProperties(
    {},
    {
      json: { enumerable: true, get: () => (copy ??= { json: toJson(value) }).json },
      [SEALED]: { value },
      // The tag keeps Immutable's `toJS` and `fromJS` from copying this object, which would encode the value.
      [Symbol.toStringTag]: { value: 'Sealed' },
    },
  );
}

/** Gives a sealed value's contents, or `empty()` if it holds nothing. */
export function unseal(value: unknown, empty: () => unknown): unknown {
  const sealed = (value ?? {}) as Sealed;
  if (SEALED in sealed) return sealed[SEALED];
  if (sealed.json === undefined) return empty();
  if (!opened.has(sealed)) {
    const { types, immutable } = revival;
    opened.set(sealed, decode(sealed.json, { types, immutable: () => immutable }));
  }
  return opened.get(sealed);
}
