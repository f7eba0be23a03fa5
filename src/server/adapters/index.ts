// One adapter for each kind of load. To support another library, add a file to this folder and a line here.
import type { Runtime } from '../../shared/engine/model.js';
import type { Ledger } from '../ledger/ledger.js';
import { Loaders } from './loaders/loaders.js';
import type { Procedures } from './procedures/procedures.js';
import { RtkQueries } from './rtkQuery/rtkQueries.js';
import { Thunks } from './thunks.js';
import { WaitFor } from './waitFor.js';

export interface Adapters {
  procedures: Procedures;
  loaders: Loaders;
  thunks: Thunks;
  rtkQuery: RtkQueries;
  waitFor: WaitFor;
}

export function attachAdapters(
  ledger: Ledger,
  runtime: Pick<Runtime, 'dispatch' | 'getState'>,
  procedures: Procedures,
  findProblem: (part: unknown, name: string) => string | undefined,
): Adapters {
  const loaders = new Loaders(ledger);
  const thunks = new Thunks(ledger, (action) => runtime.dispatch(action));
  const rtkQuery = new RtkQueries(ledger, runtime, procedures.publicCalls, findProblem);
  ledger.adapters.push(procedures, loaders, thunks, rtkQuery);
  return { procedures, loaders, thunks, rtkQuery, waitFor: new WaitFor(ledger) };
}
