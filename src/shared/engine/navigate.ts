import type { Runtime } from './model.js';

/** Follows a redirect in the browser. */
export function navigate(runtime: Runtime, to: string): void {
  if (runtime.navigate) runtime.navigate(to);
  else location.replace(to);
}
