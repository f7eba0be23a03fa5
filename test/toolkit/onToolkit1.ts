// Puts Redux Toolkit 1.9 in the place of 2, for what is imported after this.
import { jest } from '@jest/globals';

for (const entry of ['', '/query', '/query/react']) {
  const load = () => jest.requireActual(`toolkit-1${entry}`);
  jest.doMock(`@reduxjs/toolkit${entry}`, load);
  jest.unstable_mockModule(`@reduxjs/toolkit${entry}`, () => ({ ...load() }));
}
