/**
 * Gives one value for the whole process, even when the ESM and CommonJS builds are both loaded. State
 * that the two builds must share goes through here. State that belongs to one request never does.
 */
export function singleton<T>(name: string, create: () => T): T {
  const holder = globalThis as Record<symbol, T | undefined>;
  return (holder[Symbol.for(`headwater.${name}`)] ??= create());
}
