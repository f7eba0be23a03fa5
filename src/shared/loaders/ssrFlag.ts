import { expectThat } from '../values.js';

/**
 * `true` makes the server wait for a load, `'noncritical'` wait only briefly, and `false` leave it to
 * the browser.
 */
export type SsrFlag = boolean | 'noncritical';

export function checkSsrFlag(place: string, ssr: unknown = false): void {
  const isFlag = typeof ssr === 'boolean' || ssr === 'noncritical';
  expectThat(isFlag, `${place}: ssr`, "true, false or 'noncritical'", ssr);
}
