import { beforeAll } from '@jest/globals';
import { isAboutEmptyApp } from './emptyApp.js';

// Jest records 100 frames of every error, and React makes one for each element in development.
beforeAll(() => void (Error.stackTraceLimit = 15));

const { warn } = console;
console.warn = (...parts) => isAboutEmptyApp(parts[0]) || warn.apply(console, parts);
