// The code that a bundler adds to the app's server.

/**
 * Code that gives NODE_ENV a default. React and Express read it as they load, and ES imports run before any
 * statement, so in an ES module this code must be an import too.
 */
export function defaultingNodeEnv(mode: string, isEsm: boolean): string {
  const setMode = `process.env.NODE_ENV||='${mode}'`;
  return isEsm ? `import "data:text/javascript,${setMode}";` : setMode;
}

const AUTOMATIC_EXPORTS = `
export const { Fragment } = runtime;
export const jsx = watch('jsx'), jsxs = watch('jsxs'), jsxDEV = watch('jsxDEV');
export default runtime;`;

const CLASSIC_EXPORTS = `
export * from 'react';
export const createElement = watch('createElement');
export default { ...runtime, createElement };`;

/**
 * A module to import in place of a JSX runtime, for one source file. Classic JSX has `react` itself for its
 * runtime. The module tells the pass that is rendering when that file makes an element. A lazy route loads
 * only once in a process, so its `import()` could not tell which pages use it. So a lazy chunk is linked only
 * if it holds some of the app's own JSX.
 */
export const watchingRuntime = (runtime: string, module: string): string => `
import * as runtime from ${JSON.stringify(runtime)};
const ambient = (globalThis[Symbol.for('headwater.ambient')] ??= {});
const watch = (name) => (...args) => {
  ambient.onElement?.(${JSON.stringify(module)});
  return runtime[name](...args);
};
${runtime === 'react' ? CLASSIC_EXPORTS : AUTOMATIC_EXPORTS}`;
