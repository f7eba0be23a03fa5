export { loadBuild } from './loadBuild.js';
export { headwater } from './plugin.js';

export type { LoadedBuild } from '../build/loadedBuild.js';
