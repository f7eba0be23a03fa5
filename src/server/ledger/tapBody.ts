import { isError, isObject } from '../../shared/values.js';
import { asThenable } from './callGroup.js';

const READERS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'];

/**
 * Hears when the app reads the body of a response or of its clones, and when an `ok` response's body is cut
 * short.
 */
export function tapBody(
  response: unknown,
  onRead: (body: unknown) => void,
  onFailure: (error: unknown) => void,
): void {
  if (!isObject(response)) return;
  const tap = (name: string, onResult: (result: unknown) => void): void => {
    const method = response[name];
    if (typeof method !== 'function') return;
    const value = (...args: unknown[]): unknown => {
      const result: unknown = method.apply(response, args);
      onResult(result);
      return result;
    };
    Reflect.defineProperty(response, name, { value, configurable: true, writable: true });
  };
  tap('clone', (copy) => tapBody(copy, onRead, onFailure));
  for (const name of READERS) {
    tap(name, (body) => {
      asThenable(body).then(undefined, (error: unknown) => {
        const isOnlyMalformed = isError(error) && error.name === 'SyntaxError';
        if (response.ok && !isOnlyMalformed) onFailure(error);
      });
      onRead(body);
    });
  }
}
