import { expectThat, isObject, MAX_TIMER_MS } from '../shared/values.js';

/** What an option must be, in words, and the test for it. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean];

export const aFunction: Rule = ['a function', (value) => typeof value === 'function'];
export const aBoolean: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const anObject: Rule = ['an object', (value) => isObject(value) && !Array.isArray(value)];

export const aPath: Rule = ['a path', (value) => typeof value === 'string' && value !== ''];

export const aDuration = (least: number): Rule => [
  `a number of milliseconds from ${least} to ${MAX_TIMER_MS}`,
  (value) => typeof value === 'number' && value >= least && value <= MAX_TIMER_MS,
];

export const aCount = (least: number): Rule => [
  `a whole number of ${least} or more`,
  (value) => Number.isSafeInteger(value) && (value as number) >= least,
];

export const aListOf = (expected: string, test: (item: string) => boolean): Rule => [
  `an array of ${expected}`,
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string' && test(item)),
];

/** Refuses an unknown, missing or ill-formed option, by name. `prefix` goes before that name. */
export function validate(
  prefix: string,
  options: unknown,
  rules: Record<string, Rule>,
  required: string[] = [],
): void {
  expectThat(isObject(options), `${prefix}options`, 'an object', options);
  for (const name of new Set([...required, ...Object.keys(options)])) {
    const rule = Object.hasOwn(rules, name) && rules[name];
    if (!rule) {
      throw new TypeError(
        `${prefix}${name} is not an option. Use: ${Object.keys(rules).join(', ')}.`,
      );
    }
    const value = options[name];
    const isLeftOut = value === undefined && !required.includes(name);
    expectThat(isLeftOut || rule[1](value), prefix + name, rule[0], value);
  }
}
