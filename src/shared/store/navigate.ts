import type { Runtime } from '../engine/model.js';

/** Follows a redirect in the browser. */
export function navigate({ hydration }: Pick<Runtime, 'hydration'>, to: string): void {
  if (hydration?.navigate) hydration.navigate(to);
  else location.replace(to);
}
