export { build } from './build.js';
export { loadBuild } from './loadBuild.js';

export type { LoadedBuild } from '../build/loadedBuild.js';
export type { BuildOptions } from './options.js';
