// Which of the app's plugins the server's build gets. Unknown plugins stay, since they may generate modules.
import type { Configuration } from 'webpack';
import { isObject } from '../../shared/values.js';

type Plugins = NonNullable<Configuration['plugins']>;
type Definitions = Record<string, unknown>;

/** The class names of plugins that write files for a browser, reload it, or would repeat a report. */
const FOR_THE_BROWSER =
  /Html|Copy|Clean|Favicon|Manifest|GenerateSW|Offline|Preload|Integrity|Compression|Analyzer|Stats|AssetsWebpack|Loadable|HotModule|Refresh|Reload|BrowserSync|NodePolyfill|Dll|Federation|ChunkCount|ChunkSize|Aggressive|DevTool|Terser|Uglify|Minimizer|OptimizeCss|Purge|Lint|TsChecker|Sentry/i;

/**
 * Whether a definition imitates a global for the browser. The server's build drops these, so that Node's
 * globals keep their meaning and code can tell that there is no `window`.
 */
const isBrowserShim = (name: string): boolean =>
  !name.startsWith('process.env.') &&
  /^(typeof )?(process|global|globalThis|Buffer|console|fetch|window|document|self)\b/.test(name);

/** DefinePlugin takes an object as definitions by key, or as JSON text. This gives the first form for both. */
function toDefinitions(code: unknown): unknown {
  if (typeof code !== 'string') return code;
  try {
    const values = Object.entries(JSON.parse(code) as Definitions);
    return Object.fromEntries(values.map(([name, value]) => [name, JSON.stringify(value)]));
  } catch {
    return undefined;
  }
}

/**
 * A definition of all of `process.env` would hide the server's own variables, so each variable gets a
 * definition of its own.
 */
function definitionsForServer(definitions: Definitions): Definitions {
  const env = toDefinitions(
    definitions['process.env'] ?? (toDefinitions(definitions.process) as Definitions)?.env,
  );
  // A copy of the build machine's whole environment would fix the server's PORT. In that case a variable that
  // is set where the server runs wins over the copy.
  const isWholeEnvironment = isObject(env) && 'PATH' in env;
  const codeFor = (name: string, code: unknown): unknown =>
    isWholeEnvironment && name !== 'NODE_ENV'
      ? `(globalThis.process.env[${JSON.stringify(name)}] ?? ${String(code)})`
      : code;
  const variables = Object.entries(isObject(env) ? env : {}).map(
    ([name, code]) => [`process.env.${name}`, codeFor(name, code)] as const,
  );
  const all = [...variables, ...Object.entries(definitions)];
  return Object.fromEntries(all.filter(([name]) => !isBrowserShim(name)));
}

export function pluginsForServer(plugins: Plugins = []): Plugins {
  return plugins.flatMap((plugin) => {
    if (!isObject(plugin)) return plugin;
    const { name } = plugin.constructor;
    if (FOR_THE_BROWSER.test(name)) return [];
    if (name !== 'DefinePlugin' && name !== 'ProvidePlugin') return plugin;
    // Rspack keeps a plugin's arguments under another name.
    const { definitions, _args } = plugin as { definitions?: Definitions; _args?: Definitions[] };
    const Plugin = plugin.constructor as new (definitions: Definitions) => Plugins[number];
    return new Plugin(definitionsForServer(definitions ?? _args![0]!));
  });
}
