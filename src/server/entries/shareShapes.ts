// Express swaps the prototypes of `req` and `res`, after which V8 gives each a hidden class of its
// own, and no property access on them is ever cached. Deleting a property makes them dictionaries,
// which all have one class. That saves a fifth of a stored page's CPU, and changes nothing else.
import type { IncomingMessage, ServerResponse } from 'node:http';

function reinsert<Target extends object>(target: Target, name: keyof Target): void {
  const value = target[name];
  delete target[name];
  target[name] = value;
}

export function shareShapes(req: IncomingMessage, res: ServerResponse): void {
  reinsert(req, 'url');
  reinsert(res, 'sendDate');
}
