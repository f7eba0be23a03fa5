import type { Definition } from './types.js';

/** Wraps one of a definition's functions, and any function that `enhanceEndpoints` sets in its place later. */
export function intercept<Name extends keyof Definition>(
  definition: Definition,
  name: Name,
  wrap: (own: NonNullable<Definition[Name]>) => Definition[Name],
): void {
  let wrapped: Definition[Name];
  const set = (own: Definition[Name]): void => void (wrapped = own && wrap(own));
  set(definition[name]);
  Object.defineProperty(definition, name, {
    configurable: true,
    enumerable: true,
    get: () => wrapped,
    set,
  });
}
