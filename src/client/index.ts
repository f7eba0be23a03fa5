export { hydrate, type HydrateOptions } from './hydrate.js';
