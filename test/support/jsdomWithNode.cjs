const { TestEnvironment } = require('jest-environment-jsdom');

module.exports = class extends TestEnvironment {
  customExportConditions = ['node'];

  async setup() {
    await super.setup();
    const web = { fetch, AbortController, AbortSignal, Headers, Request, Response, TextEncoder };
    Object.assign(this.global, web, { setImmediate });
  }
};
