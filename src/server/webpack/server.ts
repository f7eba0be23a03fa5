// The server's build: the app's loaders, aliases and definitions, for Node, as one CommonJS file.
import type { Compiler, Configuration } from 'webpack';
import { SERVER_FILE } from '../build/manifest.js';
import { defaultNodeEnvCode } from '../build/serverCode.js';
import { REUSE_MODULES } from './evaluate.js';
import { passToDevServer, prepareForDisk } from './output.js';
import { pluginsForServer } from './plugins.js';
import { modeOf, PLUGIN_NAME, type Project } from './project.js';
import { toDataRequest, redirectRequests } from './redirect.js';
import { extractStyles } from './styles.js';

/** The app's loaders may add calls to Fast Refresh, so the server defines its functions to do nothing. */
const NO_REFRESH = 'var $RefreshReg$ = () => {}, $RefreshSig$ = () => (type) => type;';

const BUILD_HASH = /\[(full)?hash(:\w+)*\]/;

function setUpCompiler(compiler: Compiler, project: Project): void {
  const { webpack, options } = compiler;
  const mode = modeOf(compiler);
  const { publicPath } = options.output;
  // Each build has a hash of its own, and the browser's files are served under the browser's.
  if (typeof publicPath === 'function' || BUILD_HASH.test(publicPath ?? ''))
    options.output.publicPath = () => project.clientBuild!.publicPath;
  let banner = `${defaultNodeEnvCode(mode, false)};`;
  if (mode === 'development') {
    banner += NO_REFRESH;
    options.devtool = 'eval-cheap-module-source-map';
    const first = toDataRequest('application/node', REUSE_MODULES);
    new webpack.EntryPlugin(project.root, first, { name: undefined }).apply(compiler);
  }
  new webpack.BannerPlugin({ banner, raw: true, entryOnly: true }).apply(compiler);
  const paths = { 'import.meta.dirname': '__dirname', 'import.meta.filename': '__filename' };
  new webpack.DefinePlugin(paths).apply(compiler);
  extractStyles(compiler);
  redirectRequests(compiler, project);
  // A manifest must not describe a browser's build that failed.
  compiler.hooks.shouldEmit.tap(PLUGIN_NAME, () =>
    project.clientBuild?.hasErrors ? false : undefined,
  );
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) =>
    compilation.hooks.processAssets.tap(
      { name: PLUGIN_NAME, stage: webpack.Compilation.PROCESS_ASSETS_STAGE_REPORT },
      () => (project.onServerBuild ? passToDevServer : prepareForDisk)(compilation, project),
    ),
  );
}

function resolveForNode(resolve: Configuration['resolve']): Configuration['resolve'] {
  const forNode = { ...resolve };
  const isForNode = (name: unknown): boolean => name !== 'browser';
  const { mainFields, aliasFields, conditionNames } = forNode;
  if (mainFields) forNode.mainFields = mainFields.filter(isForNode);
  if (aliasFields) forNode.aliasFields = aliasFields.filter(isForNode);
  if (conditionNames) forNode.conditionNames = [...conditionNames.filter(isForNode), 'node'];
  return forNode;
}

export function configureServer(config: Configuration, project: Project): Configuration {
  const { mode, context, module, resolveLoader, experiments, stats, ignoreWarnings } = config;
  const { publicPath, assetModuleFilename, uniqueName } = config.output!;
  const { hashFunction, hashDigest, hashDigestLength, hashSalt } = config.output!;
  const { watch, watchOptions, infrastructureLogging, bail, loader, optimization } = config;
  const javascript = { ...module?.parser?.javascript, url: 'relative' } as const;
  const apply = (compiler: Compiler): void => setUpCompiler(compiler, project);
  return {
    ...{ mode, context, resolveLoader, loader, stats, ignoreWarnings, infrastructureLogging },
    ...{ watch, watchOptions, bail },
    name: 'server',
    dependencies: [config.name!],
    target: 'node20',
    entry: { server: project.server },
    output: {
      // These options shape the names of assets and CSS classes, which must be the same on both sides.
      ...{ publicPath, assetModuleFilename, uniqueName },
      ...{ hashFunction, hashDigest, hashDigestLength, hashSalt },
      path: project.serverFolder,
      filename: SERVER_FILE,
      library: { type: 'commonjs2' },
      asyncChunks: false,
      clean: config.output!.clean === true,
      devtoolModuleFilenameTemplate: '[absolute-resource-path]',
    },
    module: { ...module, parser: { ...module?.parser, javascript } },
    resolve: resolveForNode(config.resolve),
    externalsPresets: { node: false },
    node: { __dirname: false, __filename: false },
    experiments: experiments && withoutBrowserExperiments(experiments),
    devtool: config.devtool ? 'source-map' : false,
    optimization: {
      minimize: false,
      splitChunks: false,
      nodeEnv: optimization?.nodeEnv,
      realContentHash: optimization?.realContentHash,
    },
    performance: false,
    plugins: [...pluginsForServer(config.plugins), { apply }],
  };
}

function withoutBrowserExperiments(experiments: object): object {
  const names = ['outputModule', 'lazyCompilation'];
  return Object.fromEntries(Object.entries(experiments).filter(([name]) => !names.includes(name)));
}
