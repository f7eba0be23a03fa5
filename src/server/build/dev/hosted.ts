// A bundler's development server may run the app's server file inside its own process.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { singleton } from '../../../shared/singleton.js';
import { expectThat } from '../../../shared/values.js';
import type { LoadedBuild } from '../loadedBuild.js';

export type Handler = (
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void;

/** The builds that development servers host, keyed by the folder that the server file gives `loadBuild`. */
export const hostedBuilds = singleton('hostedBuilds', () => new Map<string, LoadedBuild>());

export function expectApp(app: unknown, serverFile: string): Handler {
  const place = `The default export of ${serverFile}`;
  expectThat(typeof app === 'function', place, 'the Express app', app);
  return app as Handler;
}
