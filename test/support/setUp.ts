import { beforeAll } from '@jest/globals';

// Jest records 100 frames of every error, and React makes one for each element in development.
beforeAll(() => void (Error.stackTraceLimit = 15));
