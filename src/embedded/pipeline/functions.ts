import { geoDistance } from '../../engine/geo';
import type { Bytes } from '../bytes';
import { parsePoint, type Point } from '../indexing/points';
import { refuse, unsupported } from '../refusal';
import { numberIn, plain, textIn, type Value } from './values';

export interface Builtin {
  readonly arity: readonly [least: number, most: number];
  call(...args: Value[]): Value;
}

const MAX_PIECES = 1024;
const DAY = 86400;

function text(value: Value): Bytes {
  return typeof value === 'string'
    ? value
    : refuse('Invalid type for argument of function: expected a string');
}

function math(compute: (x: number) => number): Builtin {
  return { arity: [1, 1], call: (value) => compute(numberIn(value) ?? NaN) };
}

/** A function of epoch seconds, in UTC. */
function dated(compute: (date: Date, seconds: number) => number): Builtin {
  return {
    arity: [1, 1],
    call(value) {
      const seconds = numberIn(value) ?? -1;
      return seconds < 0 ? null : compute(new Date(seconds * 1000), seconds);
    },
  };
}

function recased(letters: RegExp, change: (run: string) => string): Builtin {
  return {
    arity: [1, 1],
    call: (value) => (typeof plain(value) === 'string' ? textIn(value).replace(letters, change) : null),
  };
}

function split(value: Value, separators: Value = ',', padding: Value = ' '): Value {
  const [whole, cuts, pads] = [text(value), text(separators), text(padding)];
  const pieces: Bytes[] = [];
  for (let start = 0, at = 0; at <= whole.length && pieces.length < MAX_PIECES; at++) {
    if (at < whole.length && !cuts.includes(whole[at]!)) continue;
    let end = at;
    while (start < end && pads.includes(whole[start]!)) start++;
    while (start < end && pads.includes(whole[end - 1]!)) end--;
    if (start < end) pieces.push(whole.slice(start, end));
    start = at + 1;
  }
  return pieces;
}

function substring(value: Value, offset: Value, count: Value): Value {
  if (typeof offset !== 'number' || typeof count !== 'number')
    refuse('Invalid type for substr: expected a number');
  const whole = text(plain(value));
  return offset < -whole.length ? '' : whole.slice(offset).slice(0, count);
}

function occurrences(value: Value, part: Value): Value {
  const [whole, sought] = [text(value), text(part)];
  let count = 0;
  for (let at = 0; at <= whole.length; at++) count += Number(whole.startsWith(sought, at));
  return count;
}

function format(template: Value, ...values: Value[]): Value {
  return text(template).replace(/%([^]?)/g, (_, letter: string) => {
    if (letter === '%') return letter;
    if (letter !== 's') refuse('Unknown format specifier passed');
    const value = values.shift();
    return value === undefined
      ? refuse('Not enough arguments for format')
      : value === null
        ? '(null)'
        : textIn(value);
  });
}

/** Each point is one `longitude,latitude` or two numbers. */
function geodistance(...args: Value[]): Value {
  const point = (count: number): Point | undefined => {
    const [first = null, second] = args.splice(0, count);
    if (count === 2) return { longitude: numberIn(first) ?? NaN, latitude: numberIn(second) ?? NaN };
    return typeof first === 'string' ? (parsePoint(first) ?? refuse('Invalid geo string')) : undefined;
  };
  const from = point(args.length === 4 || (args.length === 3 && numberIn(args[0]) !== undefined) ? 2 : 1);
  const to = point(args.length);
  return from && to ? geoDistance(from, to) : NaN;
}

const BUILTINS: Readonly<Record<string, Builtin>> = {
  abs: math(Math.abs),
  ceil: math(Math.ceil),
  exp: math(Math.exp),
  floor: math(Math.floor),
  log: math(Math.log),
  log2: math(Math.log2),
  sqrt: math(Math.sqrt),
  minute: dated((_, seconds) => Math.floor(seconds / 60) * 60),
  hour: dated((_, seconds) => Math.floor(seconds / 3600) * 3600),
  day: dated((_, seconds) => Math.floor(seconds / DAY) * DAY),
  month: dated((date) => Date.UTC(date.getUTCFullYear(), date.getUTCMonth()) / 1000),
  year: dated((date) => date.getUTCFullYear()),
  monthofyear: dated((date) => date.getUTCMonth()),
  dayofmonth: dated((date) => date.getUTCDate()),
  dayofweek: dated((date) => date.getUTCDay()),
  dayofyear: dated((date, seconds) => Math.floor((seconds - Date.UTC(date.getUTCFullYear()) / 1000) / DAY)),
  lower: recased(/[A-Z]+/g, (run) => run.toLowerCase()),
  upper: recased(/[a-z]+/g, (run) => run.toUpperCase()),
  strlen: { arity: [1, 1], call: (value) => text(value).length },
  startswith: { arity: [2, 2], call: (value, start) => Number(text(value).startsWith(text(start))) },
  contains: { arity: [2, 2], call: occurrences },
  substr: { arity: [3, 3], call: substring },
  format: { arity: [1, Infinity], call: format },
  split: { arity: [1, 3], call: split },
  to_str: { arity: [1, 1], call: textIn },
  to_number: {
    arity: [1, 1],
    call: (value) => numberIn(value) ?? refuse('to_number: cannot convert string'),
  },
  geodistance: { arity: [2, 4], call: geodistance },
};

export function builtinNamed(name: string): Builtin {
  if (/^(timefmt|parsetime|matched_terms|case)$/.test(name)) unsupported(`the function ${name}`);
  return Object.hasOwn(BUILTINS, name) ? BUILTINS[name]! : refuse(`Unknown function name '${name}'`);
}
