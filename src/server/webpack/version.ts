import type { Compiler } from 'webpack';
import { versionIn } from '../build/files.js';

/** The oldest versions that are tested. */
const OLDEST = { webpack: [5, 76], Rspack: [1, 3] } as const;

function refuseIfOld(name: keyof typeof OLDEST, found: string): void {
  const [major = 0, minor = 0] = found.split('.').map(Number);
  const oldest = OLDEST[name];
  if (major > oldest[0] || (major === oldest[0] && minor >= oldest[1])) return;
  throw new Error(
    `headwater(): this needs ${name} ${oldest.join('.')} or later, and this is ${found}. Upgrade it.`,
  );
}

export function checkCompiler({ webpack }: Compiler): void {
  const { rspackVersion } = webpack as { rspackVersion?: string };
  if (rspackVersion) refuseIfOld('Rspack', rspackVersion);
  else refuseIfOld('webpack', webpack.version);
}

/** webpack 4 would reject the server's configuration before `checkCompiler` could run and say why. */
export function refuseWebpack4(root: string): void {
  const found = versionIn(root, 'webpack');
  if (found?.startsWith('4.') && !versionIn(root, '@rspack/core')) refuseIfOld('webpack', found);
}
