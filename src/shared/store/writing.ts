import type { Cache } from '../engine/cache.js';
import { commit } from '../engine/commit.js';
import type { Runtime } from '../engine/model.js';
import type { Thunk } from '../types.js';
import { createThunk } from './runtime.js';

/** A thunk that makes its changes with one action. */
export const writing = (write: (runtime: Runtime, cache: Cache) => void): Thunk<void> =>
  createThunk((runtime) => commit(runtime, (cache) => write(runtime, cache)));
