// The build renames the properties in scripts/internalNames.mjs, so none may be one that others use.
import { expect, test } from '@jest/globals';
import ts from 'typescript';
import { shorteningNames } from '../scripts/internalNames.mjs';

const isShortened = (name) => shorteningNames.mangleProps.test(name);
const isOurs = (node) => !node.getSourceFile().fileName.includes('/node_modules/');

const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
const program = ts.createProgram(fileNames, options);
const checker = program.getTypeChecker();
const files = program.getSourceFiles().filter(isOurs);

/** The names that this node reads or hands over, and the type of the object that has them. */
function usesOf(node) {
  if (ts.isPropertyAccessExpression(node) && isShortened(node.name.text)) {
    return [[node.name.text], checker.getTypeAtLocation(node.expression)];
  }
  if (ts.isBindingElement(node)) {
    return [[(node.propertyName ?? node.name).text], checker.getTypeAtLocation(node.parent)];
  }
  const isValue = ts.isObjectLiteralExpression(node) || ts.isIdentifier(node);
  let outer = node;
  while (isValue && ts.isAsExpression(outer.parent) && ts.isAsExpression(outer.parent.parent))
    outer = outer.parent;
  const expected = isValue && checker.getContextualType(outer);
  if (!expected) return [[]];
  const properties = checker.getTypeAtLocation(node).getProperties();
  // A generic function, such as `parseArgs`, expects whatever it is given. Its constraint tells more.
  const call = ts.isCallExpression(outer.parent) && outer.parent;
  const parameter =
    call &&
    checker.getResolvedSignature(call)?.declaration?.parameters[call.arguments.indexOf(outer)];
  const constraint =
    parameter && checker.getTypeAtLocation(parameter).getNonNullableType().getConstraint();
  return [
    properties.filter(({ declarations }) => declarations?.some(isOurs)).map(({ name }) => name),
    constraint || expected,
  ];
}

test('no shortened name is used on a library’s object', () => {
  const found = [];
  function visit(node) {
    const [names, owner] = usesOf(node);
    for (const name of names.filter(isShortened)) {
      const { declarations = [] } = owner.getNonNullableType().getProperty(name) ?? {};
      if (!declarations.every(isOurs)) found.push(`${name} in ${node.getSourceFile().fileName}`);
    }
    ts.forEachChild(node, visit);
  }
  files.forEach(visit);
  expect(found).toEqual([]);
});

test('no shortened name is looked up by a string', () => {
  const found = [];
  function visit(node) {
    const isIn = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.InKeyword;
    const key = isIn ? node.left : ts.isElementAccessExpression(node) && node.argumentExpression;
    const type = key && checker.getTypeAtLocation(key);
    for (const { value } of type ? (type.types ?? [type]) : []) {
      if (isShortened(value)) found.push(`${value} in ${node.getSourceFile().fileName}`);
    }
    ts.forEachChild(node, visit);
  }
  files.forEach(visit);
  expect(found).toEqual([]);
});

test('no shortened name is in a public type', () => {
  const found = new Set();
  const seen = new Set();
  function visit(type, depth) {
    if (seen.has(type) || depth > 8) return;
    seen.add(type);
    const inner = [...(type.types ?? []), ...(type.aliasTypeArguments ?? [])];
    inner.push(...(type.resolvedTypeArguments ?? []));
    inner.push(...[type.getConstraint(), type.getStringIndexType()].filter(Boolean));
    for (const call of type.getCallSignatures()) {
      inner.push(call.getReturnType(), ...call.parameters.map(checker.getTypeOfSymbol));
    }
    for (const property of type.getProperties()) {
      if (!property.declarations?.every(isOurs)) continue;
      if (isShortened(property.name))
        found.add(`${property.name} of ${checker.typeToString(type)}`);
      inner.push(checker.getTypeOfSymbol(property));
    }
    for (const one of inner) visit(one, depth + 1);
  }
  for (const file of files.filter(({ fileName }) => /(?<!cli)\/index.ts$/.test(fileName))) {
    for (const symbol of checker.getExportsOfModule(checker.getSymbolAtLocation(file))) {
      visit(checker.getTypeOfSymbol(symbol), 0);
      visit(checker.getDeclaredTypeOfSymbol(symbol), 0);
    }
  }
  expect(seen.size).toBeGreaterThan(500);
  expect([...found]).toEqual([]);
});
