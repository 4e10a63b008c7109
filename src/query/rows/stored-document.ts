import type { EntityReader } from '../../codec/entity-reader';
import { sameBytes } from '../../codec/hash-reader';
import { corruptValue, isBlank } from '../../codec/instance';
import { prepareField } from '../../codec/prepared-field';
import { isStale } from '../../codec/text/word-list';
import { checkNumber, parseNumber } from '../../codec/values/number';
import type { Reply } from '../../connection/sender';
import { isObject } from '../../options';
import {
  type EntitySchema,
  type FieldOf,
  type FieldSchema,
  isList,
  type Values,
} from '../../schema/entity-schema';
import { wordListName } from '../../schema/word-lists';

/** A text, and the word list beside it. */
export interface StoredText {
  readonly text: string;
  readonly list: 'none' | 'fresh' | 'stale';
}

/**
 * An entity as it is stored, or the fields of it that were asked for. Queries test, sort and group by this and
 * not by the instance, since the index knows nothing of a class's defaults or setters.
 */
export abstract class StoredDocument {
  constructor(
    readonly key: string,
    /** Its size in the server's reply. */
    readonly bytes: number,
  ) {}

  abstract decode(reader: EntityReader, id: string): Values;

  /** What the document holds under a name, in each object that may hold the field. A JSON null is nothing. */
  protected abstract members(field: FieldSchema, name: string): unknown[];

  protected abstract decodeMember(field: FieldSchema, member: unknown): unknown;

  /** The field's stored values, unchecked, with a JSON list's items one by one. A hash's value is a string. */
  raw(field: FieldSchema): unknown[] {
    const values: unknown[] = [];
    for (const member of this.members(field, field.storedName)) {
      for (const item of Array.isArray(member) ? (member as unknown[]) : [member])
        if (item !== undefined && item !== null) values.push(Buffer.isBuffer(item) ? item.toString() : item);
    }
    return values;
  }

  has(field: FieldSchema): boolean {
    // In an array of objects a list is indexed item by item, so an empty one is as good as none.
    if (field.repeated && isList(field)) return this.raw(field).length > 0;
    return this.members(field, field.storedName).some((member) => member !== undefined);
  }

  /** The field's values as a read gives them, except that a time is its stored number. A list or a vector is one. */
  values(field: FieldSchema): unknown[] {
    return this.members(field, field.storedName)
      .filter(
        (member) =>
          member !== undefined && !(field.kind !== 'tag' && field.kind !== 'text' && isBlank(field, member)),
      )
      .map((member) => {
        try {
          if (field.kind !== 'timestamp') return this.decodeMember(field, member);
          return Buffer.isBuffer(member) ? parseNumber(member.toString()) : checkNumber(member);
        } catch (error) {
          throw corruptValue(this.key, field, error);
        }
      });
  }

  texts(field: FieldOf<'text'>): StoredText[] {
    const lists = this.members(field, wordListName(field.storedName));
    return this.members(field, field.storedName).map((text, at) => {
      const list = field.analyse ? (lists[at] as string | Buffer | undefined) : undefined;
      const hasList = typeof list === 'string' || Buffer.isBuffer(list);
      return {
        text: typeof text === 'string' || Buffer.isBuffer(text) ? text.toString() : '',
        list: !hasList ? 'none' : isStale(list, text) ? 'stale' : 'fresh',
      };
    });
  }

  /** Whether a writer that knows no word lists has edited one of these texts. */
  hasStaleList(fields: readonly FieldOf<'text'>[]): boolean {
    return fields.some(
      (field) =>
        this.members(field, wordListName(field.storedName)).some((list) => list !== undefined) &&
        this.texts(field).some(({ list }) => list === 'stale'),
    );
  }
}

export class HashDocument extends StoredDocument {
  /** `pairs` are names and values in turn, as Buffers. */
  constructor(
    key: string,
    private readonly pairs: readonly Reply[],
  ) {
    let bytes = 0;
    for (let at = 1; at < pairs.length; at += 2) bytes += (pairs[at] as Buffer | null)?.length ?? 0;
    super(key, bytes);
  }

  decode(reader: EntityReader, id: string): Values {
    return reader.fromHash(this.key, id, this.pairs);
  }

  protected members(field: FieldSchema, name: string): unknown[] {
    const wanted = name === field.storedName ? prepareField(field).nameBytes : Buffer.from(name);
    for (let at = 0; at < this.pairs.length; at += 2) {
      const held = this.pairs[at] as Buffer;
      if (sameBytes(held, wanted)) return [this.pairs[at + 1] ?? undefined];
    }
    return [];
  }

  protected decodeMember(field: FieldSchema, member: unknown): unknown {
    return prepareField(field).codec?.fromHash(member as Buffer);
  }
}

export class JsonDocument extends StoredDocument {
  #parsed: unknown;

  /** It is parsed at the first need, as the reply's bytes take no room in the heap. */
  constructor(
    key: string,
    bytes: number,
    private readonly schema: EntitySchema,
    private readonly parse: () => unknown,
  ) {
    super(key, bytes);
  }

  decode(reader: EntityReader, id: string): Values {
    const parsed = this.#parsed ?? this.parse();
    // The entity may share parts with it.
    this.#parsed = undefined;
    return reader.fromJson(this.key, id, parsed);
  }

  protected members({ path }: FieldSchema, name: string): unknown[] {
    let holders = [(this.#parsed ??= this.parse())];
    for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
      const { storedName } = this.schema.paths.get(path.slice(0, dot))!;
      holders = holders.flatMap((holder) => memberOf(holder, storedName) ?? []);
    }
    return holders.map((holder) => memberOf(holder, name));
  }

  protected decodeMember(field: FieldSchema, member: unknown): unknown {
    return prepareField(field).codec?.fromJson(member);
  }
}

function memberOf(holder: unknown, name: string): unknown {
  return isObject(holder) && Object.hasOwn(holder, name) ? (holder[name] ?? undefined) : undefined;
}
