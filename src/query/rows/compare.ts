import { geoDistance } from '../../engine/geo';
import { foldCase, foldSortable } from '../../engine/text';
import type { Point } from '../../schema/declarations/property-types';
import type { SortValue } from '../spec/goal';
import type { Direction } from '../spec/query-types';
import type { SortKey } from '../spec/spec';
import type { Match } from './match';
import type { StoredDocument } from './stored-document';

/** What a match's `values` are compared by. */
export type Order = readonly Pick<SortKey, 'direction' | 'folds'>[];

const NOT_ASCII = /[\u0080-\uffff]/;

/** A string's UTF-8, one character a byte, so that `<` orders it as the engine does. */
export function toByteString(text: string): string {
  return NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
}

export function fromByteString(bytes: string): string {
  return NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
}

/** A value that a document holds, in the form that is compared. */
export function comparable(value: unknown): SortValue {
  if (value === undefined) return undefined;
  return typeof value === 'string' ? toByteString(value) : Number(value);
}

/** A string as a sort key compares it. One that is folded already stays as it is. */
export function sortString(text: string, { folds }: SortKey): string {
  return toByteString(folds ? (folds === 'sortable' ? foldSortable : foldCase)(text) : text);
}

export function sortValueOf(document: StoredDocument, key: SortKey): SortValue {
  const [value] = document.values(key.field);
  if (value === undefined) return undefined;
  if (key.origin) return geoDistance(value as Point, key.origin.point);
  return typeof value === 'string' ? sortString(value, key) : Number(value);
}

/** A missing value comes last in both directions. */
export function compareValues(a: SortValue, b: SortValue, direction: Direction = 'asc'): number {
  if (a === b) return 0;
  if (a === undefined || b === undefined) return a === undefined ? 1 : -1;
  return a < b === (direction === 'asc') ? -1 : 1;
}

/** Orders matches by their `values`, and then by key. */
export function compareMatches(order: Order, a: Match, b: Match): number {
  for (let at = 0; at < order.length; at++) {
    const result = compareValues(a.values?.[at], b.values?.[at], order[at]!.direction);
    if (result !== 0) return result;
  }
  return compareValues(toByteString(a.key), toByteString(b.key));
}

/** Up to its first byte outside ASCII. The engine can lower the case of no more than that. */
export function asciiStart(value: SortValue): string | undefined {
  const end = typeof value === 'string' ? value.search(NOT_ASCII) : -1;
  return end < 0 ? undefined : (value as string).slice(0, end);
}

/** The first sort key at which the engine's order of such a row is only rough, or -1. */
export function roughKey(order: Order, values: readonly SortValue[]): number {
  return order.findIndex(({ folds }, at) => folds === 'ignoreCase' && asciiStart(values[at]) !== undefined);
}

/** Whether the engine may give two rows in either order. */
export function areTied(order: Order, a: readonly SortValue[], b: readonly SortValue[]): boolean {
  const rough = roughKey(order, a);
  if (rough < 0) return a.every((value, at) => value === b[at]);
  return (
    a.slice(0, rough).every((value, at) => value === b[at]) && asciiStart(a[rough]) === asciiStart(b[rough])
  );
}
