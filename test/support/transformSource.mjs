// The source is compiled for tests as it is for users, by esbuild. That is also many times quicker.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { transformSync, version } from 'esbuild';

const tsconfigRaw = readFileSync('tsconfig.json', 'utf8');

export default {
  getCacheKey: (text, path) =>
    createHash('sha1').update([version, tsconfigRaw, path, text].join()).digest('hex'),
  process: (text, sourcefile) =>
    transformSync(text, {
      loader: 'ts',
      target: 'es2022',
      sourcemap: true,
      sourcefile,
      tsconfigRaw,
    }),
};
