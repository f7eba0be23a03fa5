// Jest's own runner, without the costs that its sandbox adds to every file.
const { AsyncLocalStorage } = require('node:async_hooks');
const { runInContext } = require('node:vm');
const { default: circus } = require('jest-circus/runner');

// Reading a global of a sandbox calls out of V8, each time. Reading a constant does not.
// These are the ones that neither a test nor the fake clock replaces.
const BUILT_INS =
  'Array,Boolean,Error,JSON,Map,Math,Number,Object,Promise,Reflect,RegExp,Set,String,Symbol,WeakMap,WeakSet';

// Before Node 24, every promise pays for each AsyncLocalStorage that was used and not disabled.
// Each file brings new ones, so a worker would get slower with every file.
const storages = new Set();
const { run } = AsyncLocalStorage.prototype;
AsyncLocalStorage.prototype.run = function (...args) {
  storages.add(this);
  return run.apply(this, args);
};

// A fake clock yields between timers with `setImmediate`, if it finds one when it is made. jsdom has
// none, and the `setTimeout` that is used instead sleeps for a millisecond, thousands of times.
function quickenClock(environment, config) {
  const { global, fakeTimersModern } = environment;
  if (global.setImmediate) return;
  global.setImmediate = setImmediate;
  environment.fakeTimersModern = new fakeTimersModern.constructor({ config, global });
  delete global.setImmediate;
}

module.exports = async (globalConfig, config, environment, ...rest) => {
  runInContext(`const { ${BUILT_INS} } = globalThis;`, environment.getVmContext());
  quickenClock(environment, config);
  // Loads a large tool outside the sandbox, so once for each worker instead of once for each file.
  environment.global.requireTool = require;
  try {
    return await circus(globalConfig, config, environment, ...rest);
  } finally {
    for (const storage of storages) storage.disable();
    storages.clear();
  }
};
