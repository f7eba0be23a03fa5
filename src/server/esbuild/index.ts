export { loadBuild } from '../build/loadBuild.js';
export { build } from './build.js';

export type { LoadedBuild } from '../build/loadedBuild.js';
export type { BuildOptions } from './options.js';
