// Preloaded into Atlas, to say how often each page rendered.
import { subscribe } from 'node:diagnostics_channel';

subscribe('headwater:page', ({ path, passes }) => console.error(path, passes.length));
