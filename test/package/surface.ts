// Reads the package's public names from its source: every export, and every option that one takes.
import ts from 'typescript';
import { manifest } from '../support/pack.js';

const sources = Object.fromEntries(
  Object.entries(manifest.exports)
    .filter(([, entry]) => entry.import)
    .map(([name, entry]) => [
      `headwater${name.slice(1)}`,
      entry.import.replace('./dist/esm/', 'src/').replace(/\.js$/, '.ts'),
    ]),
);

const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
const program = ts.createProgram(Object.values(sources), options);
const checker = program.getTypeChecker();

const isOurs = ({ declarations = [] }) =>
  declarations.some((one) => !one.getSourceFile().fileName.includes('node_modules'));

/** The fields of these are no options: one export makes them for another, or a library does. */
const OPAQUE = /^(cache|procedures?|client|store|action|dispatcher|immutable|query|mutation)$/;

function objectsIn(given) {
  const type = checker.getBaseConstraintOfType(given) ?? given;
  if (type.isUnion()) return type.types.flatMap(objectsIn);
  if (checker.isTupleType(type)) return checker.getTypeArguments(type).flatMap(objectsIn);
  return type.getCallSignatures().length === 0 ? [type] : [];
}

function fieldsOf(type, path, depth) {
  return objectsIn(type)
    .flatMap((one) => one.getProperties())
    .filter(isOurs)
    .flatMap((field) => {
      const name = `${path}${field.name}`;
      const comment = ts.displayPartsToString(field.getDocumentationComment(checker));
      const isLeaf = depth === 1 || OPAQUE.test(field.name);
      const inner = isLeaf ? [] : fieldsOf(checker.getTypeOfSymbol(field), `${name}.`, depth + 1);
      return [{ name, comment }, ...inner];
    });
}

function optionsOf(symbol) {
  const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  if (!isOurs(target)) return undefined;
  const parameters = checker
    .getTypeOfSymbol(target)
    .getCallSignatures()
    .flatMap((signature) => signature.parameters)
    .filter(({ name }) => !OPAQUE.test(name));
  const all = parameters.flatMap((one) => fieldsOf(checker.getTypeOfSymbol(one), '', 0));
  return [...new Map(all.map((option) => [option.name, option])).values()];
}

/** `{ [entry]: { [export]: [{ name, comment }] } }`, without what RTK Query's entry passes on. */
export const surface = Object.fromEntries(
  Object.entries(sources).map(([entry, file]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file));
    const exported = checker.getExportsOfModule(module).map((one) => [one.name, optionsOf(one)]);
    return [entry, Object.fromEntries(exported.filter(([, own]) => own))];
  }),
);
