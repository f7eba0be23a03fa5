export { loadBuild } from '../build/loadBuild.js';
export { headwater } from './plugin.js';

export type { LoadedBuild } from '../build/loadedBuild.js';
