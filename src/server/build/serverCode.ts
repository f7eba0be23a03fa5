// The code that a bundler adds to the app's server.

/**
 * Code that gives NODE_ENV a default. React and Express read it as they load, and ES imports run before any
 * statement, so in an ES module this code must be an import too.
 */
export function defaultNodeEnvCode(mode: string, isEsm: boolean): string {
  const setMode = `process.env.NODE_ENV||='${mode}'`;
  return isEsm ? `import "data:text/javascript,${setMode}";` : setMode;
}

const AUTOMATIC_EXPORTS = `
export const { Fragment } = runtime;
export const jsx = track('jsx'), jsxs = track('jsxs'), jsxDEV = track('jsxDEV');
export default runtime;`;

const CLASSIC_EXPORTS = `
export * from 'react';
export const createElement = track('createElement');
export default { ...runtime, createElement };`;

/**
 * The code of a tracking runtime, which one source file imports in place of its JSX runtime (`react` itself,
 * for classic JSX). It tells the current render pass when that file makes an element, so that the page can
 * link the file's lazy chunk. Tracking `import()` would not do: a lazy route loads only once in a process. So a
 * lazy chunk is linked only if it holds some of the app's own JSX.
 */
export const trackingRuntimeCode = (runtime: string, module: string): string => `
import * as runtime from ${JSON.stringify(runtime)};
const ambient = (globalThis[Symbol.for('headwater.ambient')] ??= {});
const track = (name) => (...args) => {
  ambient.onElement?.(${JSON.stringify(module)});
  return runtime[name](...args);
};
${runtime === 'react' ? CLASSIC_EXPORTS : AUTOMATIC_EXPORTS}`;
