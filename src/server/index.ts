export { memoryCache } from './cache/memoryCache.js';
export { createFetchClient } from './fetch/createFetchClient.js';
export { inspector } from './inspector/inspector.js';
export { onServer } from './loads/onServer.js';
export { renderPage } from './request/renderPage.js';
export { ssr } from './request/ssr.js';

export type { SharedCache } from './cache/sharedCache.js';
export type { Assets } from './document/assets.js';
export type { FetchOptions } from './fetch/options.js';
export type { ServerCall } from './loads/onServer.js';
export type { ErrorContext } from './options.js';
export type { RenderedPage, RenderPageOptions } from './request/renderPage.js';
export type { SsrOptions } from './request/ssr.js';
export type { PageTrace } from './trace/types.js';
