export { clearCollection, clearResource } from './clear.js';
export { configureIguazuREST, resourcesReducer } from './config.js';
export {
  getCollection,
  getCollectionIsLoaded,
  getResource,
  getResourceIsLoaded,
  loadCollection,
  loadResource,
  queryCollection,
  queryResource,
} from './reads.js';
export {
  createResource,
  destroyResource,
  patchResource,
  updateCollection,
  updateResource,
} from './writes.js';

export type { ResourceConfig, Resources } from './types.js';
