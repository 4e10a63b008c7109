import { parseNumber } from '../../codec/values/number';
import { parsePoint } from '../../codec/values/point';
import { metresBetween } from '../../engine/geo';
import { trimTag } from '../../engine/tags';
import { foldCase } from '../../engine/text';
import { join, negate } from '../../filter/combine';
import {
  ALL,
  type ClauseNode,
  type FilterNode,
  NONE,
  type RangeTest,
  type TagPatternTest,
  type TagsTest,
  type Test,
} from '../../filter/node';
import { fitsWildcard } from '../../filter/wildcard';
import type { EntitySchema, FieldOf, FieldSchema } from '../../schema/entity-schema';
import { type Listed, wordsEvaluator } from './evaluate-words';
import type { StoredDocument } from './stored-document';

/** Gives ALL or NONE, or else what is left of the filter that only the engine can decide, such as a stem. */
export type Evaluator = (document: StoredDocument) => FilterNode;

export interface EvaluatorOptions {
  readonly schema: EntitySchema;
  readonly listed: Listed;
  /** Whether the engine could settle a close call on this clause. If not, the client's reading stands. */
  readonly canAsk: (clause: ClauseNode) => boolean;
}

/** `sure` is false where the engine may read the document otherwise. */
type Verdict = { readonly holds: boolean; readonly sure: boolean };

const [YES, NO] = [true, false].map((holds) => ({ holds, sure: true })) as [Verdict, Verdict];
const NOT_ASCII = /[\u0080-\uffff]/;
/** The index holds a point to within this many metres. */
const GEO_PRECISION = 1;

function leniently<Value>(parse: (text: string) => Value, stored: unknown): Value | undefined {
  try {
    return parse(String(stored));
  } catch {
    return undefined;
  }
}

function tagsOf(document: StoredDocument, field: FieldOf<'tag'>, whole: boolean): string[] {
  const { separator } = field;
  const values = document.raw(field).map(String);
  if (separator === undefined) return values;
  return (
    whole
      ? values
      : values.length === 1
        ? values[0]!.split(separator)
        : values.flatMap((value) => value.split(separator))
  ).map(trimTag);
}

function tagVerdict(test: TagsTest | TagPatternTest): (document: StoredDocument) => Verdict {
  const { field } = test;
  const verbatim = test.kind === 'tags' && test.verbatim === true;
  const exact = verbatim || field.caseSensitive;
  const fold = exact ? String : foldCase;
  const wanted = (test.kind === 'tags' ? test.tags : test.pieces).map((text) => fold(text));
  const set = new Set(wanted);
  const fits = (tag: string): boolean => (test.kind === 'tags' ? set.has(tag) : fitsWildcard(tag, wanted));
  // Versions of the engine fold rare letters differently, and another tool's index may split at another separator.
  const mayFoldOtherwise = !exact && wanted.some((text) => NOT_ASCII.test(text));
  const miss = verbatim ? NO : { holds: false, sure: !mayFoldOtherwise && !field.foreign };
  return (document) => (tagsOf(document, field, verbatim).some((tag) => fits(fold(tag))) ? YES : miss);
}

function numberVerdict(
  field: FieldSchema,
  fits: (value: number) => boolean,
): (document: StoredDocument) => Verdict {
  return (document) => {
    const numbers = document
      .raw(field)
      .map((one) => (typeof one === 'number' ? one : leniently(parseNumber, one)));
    const holds = numbers.some((value) => value !== undefined && fits(value));
    return { holds, sure: holds || !numbers.includes(undefined) };
  };
}

function isInRange({ min, max, withMin, withMax }: RangeTest, value: number): boolean {
  return (withMin ? value >= min : value > min) && (withMax ? value <= max : value < max);
}

function verdictOf(
  test: Exclude<Test, { kind: 'words' }>,
  { prefix }: EntitySchema,
): (document: StoredDocument) => Verdict {
  switch (test.kind) {
    case 'tags':
    case 'tagPattern':
      return tagVerdict(test);
    case 'range':
      return numberVerdict(test.field, (value) => isInRange(test, value));
    case 'bool': {
      const spellings = [String(test.value), String(Number(test.value))];
      return (document) =>
        document.raw(test.field).some((one) => spellings.includes(String(one))) ? YES : NO;
    }
    case 'circle':
      return (document) => {
        const points = document.raw(test.field).map((one) => leniently(parsePoint, one));
        const beyond = Math.min(
          ...points.map((point) => (point ? metresBetween(point, test.centre) - test.metres : NaN)),
        );
        return { holds: beyond <= 0, sure: Math.abs(beyond) > GEO_PRECISION };
      };
    case 'missing':
      return (document) => (document.has(test.field) ? NO : YES);
    case 'ids': {
      const keys = new Set(test.ids.map((id) => prefix + id));
      return ({ key }) => (keys.has(key) ? YES : NO);
    }
  }
}

function fromVerdict(
  verdict: (document: StoredDocument) => Verdict,
  node: FilterNode,
  canAsk: boolean,
): Evaluator {
  return (document) => {
    const { holds, sure } = verdict(document);
    if (!sure && canAsk) return node;
    return holds ? ALL : NONE;
  };
}

/** The number of a long `in` is looked up, and not compared with each alternative. */
function numberSet(
  children: readonly FilterNode[],
): { field: FieldSchema; numbers: Set<number> } | undefined {
  const tests = children.map((child) => (child.kind === 'clause' ? child.test : undefined));
  const [first] = tests;
  if (first?.kind !== 'range') return undefined;
  const isEquality = (test: Test | undefined): test is RangeTest =>
    test?.kind === 'range' && test.field === first.field && test.min === test.max;
  return tests.every(isEquality)
    ? { field: first.field, numbers: new Set(tests.map(({ min }) => min)) }
    : undefined;
}

/** The one place where the client tests a filter. */
export function evaluatorOf(node: FilterNode, options: EvaluatorOptions): Evaluator {
  if (node.kind === 'optional' || node.kind === 'dropped') return () => ALL;
  if (node.kind === 'not') {
    const child = evaluatorOf(node.child, options);
    return (document) => negate(child(document));
  }
  if (node.kind === 'clause' && node.test) {
    const canAsk = options.canAsk(node);
    return node.test.kind === 'words'
      ? wordsEvaluator(node.test, options.schema, options.listed, canAsk)
      : fromVerdict(verdictOf(node.test, options.schema), node, canAsk);
  }
  if (node.kind !== 'and' && node.kind !== 'or') return () => node;

  const set = node.kind === 'or' && numberSet(node.children);
  if (set) {
    const verdict = numberVerdict(set.field, (value) => set.numbers.has(value));
    return fromVerdict(verdict, node, options.canAsk(node.children[0] as ClauseNode));
  }
  const children = node.children.map((child) => evaluatorOf(child, options));
  const decisive = node.kind === 'and' ? NONE : ALL;
  return (document) => {
    const results: FilterNode[] = [];
    for (const child of children)
      if (results[results.push(child(document)) - 1] === decisive) return decisive;
    return join(node.kind, results);
  };
}
