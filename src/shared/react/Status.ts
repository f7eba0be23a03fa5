import type { ReactNode } from 'react';
import { expectThat } from '../values.js';
import { useRuntime } from './useLoader.js';

interface StatusProps {
  /** The HTTP status, from 200 to 599. */
  code: number;
  /** What to render. Default: nothing. */
  children?: ReactNode;
}

/**
 * Sets the page's HTTP status, if it renders in the last pass. Of several, the last `<Status>` rendered wins.
 *
 * @example <Status code={404}><h1>No such country</h1></Status>
 */
export function Status({ code, children }: StatusProps): ReactNode {
  const isValid = Number.isInteger(code) && code >= 200 && code <= 599;
  expectThat(isValid, '<Status>: code', 'a whole number from 200 to 599', code);
  useRuntime().server?.declare(code);
  return children ?? null;
}
