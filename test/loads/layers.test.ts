import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';

const STAGES = ['visit', 'ledger', 'host', 'walk', 'document', 'request', 'pages', 'entries'];

test.each(['shared/engine', ...STAGES.map((name) => `server/${name}`)])(
  'src/%s leaves the libraries to their adapters',
  (folder) => {
    const naming = readdirSync(`src/${folder}`).filter((file) =>
      /[Tt]hunk|RTK|\brtk|Rtk|[Ss]aga/.test(readFileSync(`src/${folder}/${file}`, 'utf8')),
    );
    expect(naming).toEqual([]);
  },
);
