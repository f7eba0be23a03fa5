/**
 * The component that is rendering, for messages and traces. React tells a hook nothing of its
 * component, so this reads the stack. That is slow, and a minifier may have changed the name.
 */
export function findComponentName(loaderName: string): string | undefined {
  if (!loaderName.startsWith('use')) return /\((.*)\)/.exec(loaderName)?.[1];
  return /^\s+at ([A-Z][\w$]*) \(/m.exec(new Error().stack ?? '')?.[1];
}
