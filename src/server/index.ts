export { memoryCache } from './cache/memoryCache.js';
export { createFetchClient } from './fetch/createFetchClient.js';
export { inspector } from './inspector/inspector.js';
export { onServer } from './adapters/procedures/onServer.js';
export { renderPage } from './entries/renderPage.js';
export { ssr } from './entries/ssr.js';

export type { SharedCache } from './cache/sharedCache.js';
export type { Assets } from './visit/assets.js';
export type { FetchOptions } from './fetch/options.js';
export type { ServerCall } from './adapters/procedures/onServer.js';
export type { ErrorContext } from './visit/failures.js';
export type { RenderedPage, RenderPageOptions } from './entries/renderPage.js';
export type { SsrOptions } from './entries/ssr.js';
export type { PageTrace } from './trace/types.js';
