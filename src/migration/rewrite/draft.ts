import { BadValue, expected, reasonOf } from '../../codec/bad-value';
import { checkVector } from '../../codec/values/vector';
import type { Guard } from '../../connection/atomic';
import type { Argument } from '../../connection/connection';
import type { VectorType } from '../../engine/vector-elements';
import type { VectorShape } from '../../schema/entity-schema';
import { VECTOR_RULES } from '../../indexes/compare/check-definition';
import { failure } from '../../indexes/jobs/failure';
import { checkOptions } from '../../indexes/jobs/options';
import type { DocumentForm, Fields } from './document-forms';
import type { StoredDocument } from './stored-document';

function same(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? a.equals(b) : a === b;
}

/** A document being changed. It notes each field that is read or written, and only those are compared. */
export class Draft implements StoredDocument<'hash' | 'json'> {
  readonly #form: DocumentForm;
  readonly #stored: Fields;
  readonly #used = new Map<string, Buffer | undefined>();
  readonly #sent: Argument[][] = [];

  constructor(
    readonly key: string,
    readonly id: string,
    form: DocumentForm,
    stored: Fields,
  ) {
    this.#form = form;
    this.#stored = stored;
  }

  has(field: string): boolean {
    return this.#read(field) !== undefined;
  }

  get(field: string): unknown {
    const stored = this.#read(field);
    return stored && this.#checked(field, () => this.#form.decode(stored));
  }

  set(field: string, value: unknown): void {
    if (value === undefined || value === null) return this.remove(field);
    this.#use(
      field,
      this.#checked(field, () => this.#form.encode(value)),
    );
  }

  remove(field: string): void {
    this.#use(field, undefined);
  }

  copy(from: string, to: string): void {
    if (this.has(from)) this.#use(to, this.#read(from));
  }

  rename(from: string, to: string): void {
    if (from === to || !this.has(from)) return;
    this.#checked(to, () => {
      if (!this.has(to) || same(this.#read(from), this.#read(to))) return;
      throw new BadValue(`holds another value than "${from}"; remove the one to give up before renaming`);
    });
    this.copy(from, to);
    this.remove(from);
  }

  getVector(field: string, elementType: VectorType = 'float32'): number[] | undefined {
    checkOptions('getVector', { elementType }, VECTOR_RULES);
    const stored = this.#read(field);
    return stored && this.#checked(field, () => this.#form.decodeVector(stored, elementType));
  }

  setVector(field: string, vector: ArrayLike<number>, given: Partial<VectorShape> & { dims: number }): void {
    checkOptions('setVector', given, VECTOR_RULES, ['dims']);
    const { dims, elementType = 'float32', metric = 'cosine' } = given;
    const encode = (): Buffer =>
      this.#form.encodeVector(checkVector(vector, { dims, elementType, metric }), elementType);
    this.#use(field, this.#checked(field, encode));
  }

  /** The field's bytes as they stand now. Unlike `get`, it lets other clients go on writing the field. */
  peek(field: string): Buffer | undefined {
    return this.#used.has(field) ? this.#used.get(field) : this.#stored.get(field);
  }

  /** Adds commands that write to the field, or to a part of it. */
  send(field: string, commands: Argument[][]): void {
    this.#read(field);
    this.#sent.push(...commands);
  }

  /** Hold while every field that was used is as it was read. */
  guards(): Guard[] {
    return [...this.#used.keys()].flatMap((field) =>
      this.#form.unchanged(this.key, field, this.#stored.get(field)),
    );
  }

  /** None, if nothing changed. */
  commands(): Argument[][] {
    const changed = [...this.#used].filter(([field, value]) => !same(value, this.#stored.get(field)));
    const values = changed.filter((entry): entry is [string, Buffer] => entry[1] !== undefined);
    const removed = changed.filter(([, value]) => value === undefined).map(([field]) => field);
    return [...this.#form.write(this.key, values, removed), ...this.#sent];
  }

  #read(field: string): Buffer | undefined {
    if (!this.#used.has(field)) this.#use(field, this.#stored.get(field));
    return this.#used.get(field);
  }

  #use(field: string, value: Buffer | undefined): void {
    this.#checked(field, () => {
      if (typeof field !== 'string') throw expected('named by a string', field);
      if (!this.#form.reaches(field)) throw new BadValue('has a name that a JSON path cannot spell');
    });
    this.#used.set(field, value);
  }

  #checked<T>(field: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw failure(`The field "${field}" of ${JSON.stringify(this.key)} ${reasonOf(error)}.`);
    }
  }
}
