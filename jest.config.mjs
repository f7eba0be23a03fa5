import { availableParallelism } from 'node:os';
import { systemTests, versionTests } from './test/support/projects.mjs';

const common = {
  roots: ['<rootDir>/test'],
  testRunner: '<rootDir>/test/support/runner.cjs',
  setupFilesAfterEnv: ['<rootDir>/test/support/setUp.ts'],
  extensionsToTreatAsEsm: ['.ts', '.tsx'],
  transform: {
    '/src/(client|server|shared)/.*\\.ts$': '<rootDir>/test/support/transformSource.mjs',
    '\\.tsx?$': [
      'ts-jest',
      {
        useESM: true,
        tsconfig: {
          target: 'ES2022',
          module: 'ESNext',
          jsx: 'react-jsx',
          isolatedModules: true,
          esModuleInterop: true,
        },
      },
    ],
  },
  // Tests import the package by name, as users do, and get the source.
  moduleNameMapper: {
    '^headwater$': '<rootDir>/src/shared/index.ts',
    '^headwater/(server|client)$': '<rootDir>/src/$1/index.ts',
    '^headwater/(rest|graphql|rtk-query)$': '<rootDir>/src/shared/$1/index.ts',
    '^headwater/(redis|esbuild|vite|webpack)$': '<rootDir>/src/server/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1'],
  },
};

const exactly = (file) => `^${file.replace(/[^\w/]/g, '\\$&')}$`;

export default {
  projects: [
    {
      ...common,
      displayName: 'unit',
      testMatch: ['**/*.test.{ts,tsx}'],
      testPathIgnorePatterns: [...systemTests, ...versionTests].map(exactly),
    },
    { ...common, displayName: 'system', testRegex: systemTests.map(exactly) },
    { ...common, displayName: 'versions', testRegex: versionTests.map(exactly) },
  ],
  // Jest's default runs one file at a time on two cores. Files often wait, so one more fills the gaps.
  maxWorkers: availableParallelism() + 1,
  globalSetup: '<rootDir>/test/support/runFolder.mjs',
  testSequencer: '<rootDir>/test/support/sequencer.mjs',
  testTimeout: 30_000,
  // A worker with nothing left open can take longer than Jest's 500 ms just to free its heap.
  workerGracefulExitTimeout: 10_000,
};
