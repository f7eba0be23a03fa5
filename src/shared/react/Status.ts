import type { ReactNode } from 'react';
import { expectThat } from '../values.js';
import { useRuntime } from './useLoader.js';

/**
 * Sets the page's HTTP status when it is in the last pass. The last one rendered wins.
 *
 * @example <Status code={404}><h1>No such country</h1></Status>
 */
export function Status({ code, children }: { code: number; children?: ReactNode }): ReactNode {
  const isValid = Number.isInteger(code) && code >= 200 && code <= 599;
  expectThat(isValid, '<Status>: code', 'a whole number from 200 to 599', code);
  useRuntime().server?.declare(code);
  return children ?? null;
}
