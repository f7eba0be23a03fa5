import { expectThat } from '../values.js';

/** `true` makes the server wait for a load, and `'noncritical'` only briefly. */
export type SsrFlag = boolean | 'noncritical';

export function checkSsrFlag(place: string, ssr: unknown = false): void {
  const isFlag = typeof ssr === 'boolean' || ssr === 'noncritical';
  expectThat(isFlag, `${place}: ssr`, "true, false or 'noncritical'", ssr);
}
