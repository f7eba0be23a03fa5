import type { Runtime } from './runtime.js';

/** Follows a redirect in the browser. */
export function navigate(runtime: Runtime, to: string): void {
  if (runtime.navigate) runtime.navigate(to);
  else window.location.replace(to);
}
