export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.{ts,tsx}'],
  // Jest would leave one core to its own idle process, and so run one file at a time on two cores.
  maxWorkers: '100%',
  testTimeout: 30_000,
  extensionsToTreatAsEsm: ['.ts', '.tsx'],
  transform: {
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
    '^headwater/(rest|graphql)$': '<rootDir>/src/shared/$1/index.ts',
    '^headwater/(redis|esbuild)$': '<rootDir>/src/server/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1'],
  },
};
