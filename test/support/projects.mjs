// Sorts the test files into Jest's projects.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const TESTS = dirname(import.meta.dirname);

// Chromium, Redis, npm and whatever loads dist/ are other programs, which only these can start.
// An import of a computed name cannot be followed, so it counts as well.
const STARTS_A_PROGRAM =
  /(from |import\()'((node:)?child_process|esbuild|playwright-core|vite)'|\brequireTool\(|\bimport\([^']/;

const importsOf = (file, text) =>
  [...text.matchAll(/(?:from |import |import\()'(\.[^']+)'/g)]
    .map(([, name]) => join(dirname(file), name))
    .flatMap((path) => ['.js', '.ts', '.tsx'].map((ending) => path.replace(/\.js$/, ending)))
    .filter((path) => path.startsWith(TESTS) && existsSync(path));

function startsAProgram(file, seen = new Set()) {
  if (seen.has(file)) return false;
  seen.add(file);
  const text = readFileSync(file, 'utf8');
  return (
    STARTS_A_PROGRAM.test(text) || importsOf(file, text).some((one) => startsAProgram(one, seen))
  );
}

const all = readdirSync(TESTS, { recursive: true })
  .filter((name) => /\.test\.tsx?$/.test(name))
  .map((name) => join(TESTS, name));

/** Those that install other versions of the peers, or install from git. */
export const versionTests = all.filter((file) => dirname(file) === join(TESTS, 'versions'));

/** The others that start another program, themselves or through a file of test/ that they import. */
export const systemTests = all
  .filter((file) => !versionTests.includes(file))
  .filter((file) => startsAProgram(file));
