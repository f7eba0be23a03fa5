export { loadBuild } from '../build/loadBuild.js';
export { headwater } from './headwater.js';

export type { LoadedBuild } from '../build/loadedBuild.js';
