export { build } from './build.js';
export { loadBuild } from './loadBuild.js';

export type { LoadedBuild } from './loadBuild.js';
export type { BuildOptions } from './options.js';
