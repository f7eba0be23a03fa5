import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { run, tempFolder } from './support/pack.js';
import { write } from './tooling/support.js';

test('the linter refuses a cycle of type imports', async () => {
  const folder = tempFolder();
  const importing = (...names) =>
    names.map((name, at) => `import type { A as A${at} } from '${name}.js';`).join('\n');
  const files = {
    'engine/a.ts': importing('./b'),
    'engine/b.ts': '',
    'engine/c.ts': importing('../d'),
    'd.ts': importing('./engine/c', './engine/a'),
    'eslint.config.mjs': `
      import typescript from '${import.meta.resolve('typescript-eslint')}';
      import { noCycles } from '${new URL('../scripts/noCycles.mjs', import.meta.url)}';
      export default [{
        files: ['**/*.ts'],
        languageOptions: { parser: typescript.parser },
        plugins: { local: { rules: { noCycles } } },
        rules: { 'local/noCycles': 'warn' },
      }];`,
  };
  write(folder, files);
  const { stdout } = await run(folder, join(process.cwd(), 'node_modules/.bin/eslint'));
  expect(stdout.match(/cycle: .*?\.ts(?=\. )/g)).toEqual([
    'cycle: d.ts → engine/c.ts → d.ts',
    'cycle: engine/c.ts → d.ts → engine/c.ts',
  ]);
});
