import { documentInFull, fractionPaths, memberTexts, unreadableLists } from '../../codec/json/json-lists';
import { readJson } from '../../codec/json-reader';
import type { JsonStep } from '../../codec/json/json-value';
import { fieldText, wordListMember } from '../../codec/json-writer';
import { prepareField } from '../../codec/prepared-field';
import { type Expectation, expectForm } from '../../connection/atomic';
import type { Form } from '../../connection/scripts/forms';
import type { Argument } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import type { KnownServer } from '../../connection/server/known-server';
import { hasFault } from '../../engine/faults';
import { JsonDocument } from '../../query/rows/stored-document';
import { jsonPathStep } from '../../schema/create-index-command';
import { type EntitySchema, type FieldSchema, isIndexed, type Values } from '../../schema/entity-schema';
import { ID_FIELD, idTag } from '../../schema/indexed-id';
import { wordListName } from '../../schema/word-lists';
import { jsonForm, objectForm, remembered } from './forms';
import type { Command, Reading, Snapshot, Step, Storage } from './storage';

function setIfAbsent(key: string, { jsonPath }: FieldSchema, text: string): Step[] {
  const set = ['JSON.SET', key, jsonPath, text];
  return [[...set, 'NX'], { read: ['JSON.GET', key, jsonPath], gives: '[null]', command: set }];
}

/** The collector copies a long string for as long as its command waits, and leaves a Buffer where it is. */
const LONG_TEXT = 4096;

const create = (key: Argument): Command => ['JSON.SET', key, '$', '{}', 'NX'];

function merge(key: string, members: string): Command {
  if (members.length < LONG_TEXT) return ['JSON.MERGE', key, '$', `{${members.slice(1)}}`];
  const bytes = Buffer.from(`${members}}`);
  bytes.write('{');
  return ['JSON.MERGE', key, '$', bytes];
}

/** Where a text's word list is, and the member that removes it in a merge. */
interface WordList {
  readonly path: string;
  readonly removal: string;
}

function wordListOf(field: FieldSchema): WordList | undefined {
  const removal = wordListMember(field, undefined, true);
  return removal ? { path: `$${jsonPathStep(wordListName(field.storedName))}`, removal } : undefined;
}

/** Matches nothing. Only a reply to several paths names them. */
const NO_MEMBER = '$.__exists';

/** A document as the server prints it, and with every number in full. */
interface DocumentText {
  readonly printed: string;
  full(): string;
}

/** Reads a document, and the numbers of these fields once more where the server may print them short. */
function documentReading<Result>(
  fields: readonly FieldSchema[],
  server: KnownServer,
  open: (key: string, id: string, text: DocumentText) => Result,
): Reading<Result> {
  const fractions = fractionPaths(fields);
  const [firstPath] = fractions.keys();
  return {
    read: (key) =>
      fractions.size > 0 && hasFault(server.assumed, 'shortensLists')
        ? ['JSON.GET', key, '$', ...fractions.keys()]
        : ['JSON.GET', key],
    decode(key, id, reply) {
      if (reply === null) return null;
      const text = replyText(reply);
      // A reply to several paths is an object with a member for each.
      if (firstPath === undefined || !text.includes(`${JSON.stringify(firstPath)}:[`))
        return open(key, id, { printed: text, full: () => text });
      const matches = memberTexts(text);
      const printed = matches.get('$')?.slice(1, -1) ?? text;
      return open(key, id, {
        printed,
        full: () => documentInFull(printed, fractions, matches) ?? unreadableLists(key),
      });
    },
  };
}

function snapshotOf(schema: EntitySchema, key: string, text: DocumentText): Snapshot {
  let [members, parsed] = [] as [Map<string, string>?, unknown?];
  const document = (): unknown => (parsed ??= JSON.parse(text.full()));
  return {
    member: (name) => (members ??= memberTexts(text.printed)).get(name) ?? null,
    value(field) {
      const values: Values = {};
      readJson(key, document(), [prepareField(field)], values);
      return values[field.property];
    },
    document: (defaults) =>
      new JsonDocument(key, 0, schema, () => {
        const filled = { ...(document() as Values) };
        defaults.forEach((value, at) => {
          const { storedName } = schema.fields[at]!;
          // The text is the value, and then the member for its word list.
          if (value && (filled[storedName] ?? null) === null)
            Object.assign(
              filled,
              JSON.parse(`{${JSON.stringify(storedName)}:${(value as { text: string }).text}}`),
            );
        });
        return filled;
      }),
  };
}

export function jsonStorage(schema: EntitySchema, server: KnownServer): Storage {
  const names = schema.fields.map(({ storedName }) => JSON.stringify(storedName));
  const lists = schema.fields.map(wordListOf);
  const guardsOf = remembered(schema.fields, (fields, whole) => {
    const guard = (path: string[], form: Form): { path: string[]; expect: Expectation[] } => ({
      path,
      expect: [expectForm(['json', form])],
    });
    // One read of the document costs less than a path for each field, unless it is large and few are wanted.
    const isMost =
      fields.length > 2 && schema.fields.every((field) => field.kind !== 'vector' || fields.includes(field));
    if (isMost) return [guard([], objectForm(fields, whole))];
    return fields.flatMap((field) => {
      const form = jsonForm(field, field === whole);
      return form === 'any' ? [] : guard([field.jsonPath], ['list', form]);
    });
  });
  const snapshots = (fields: readonly FieldSchema[]): Reading<Snapshot> =>
    documentReading(fields, server, (key, _id, text) => snapshotOf(schema, key, text));
  return {
    binary: false,
    encode(prepared, value) {
      const steps: JsonStep[] = [];
      const text = fieldText(prepared, value, { path: prepared.field.jsonPath, steps }, true);
      return { text: text + wordListMember(prepared.field, value, true), steps };
    },
    write(key, changes, exists) {
      // Each starts with a comma. Joining a list would copy a vector's text once more.
      let members = '';
      const afterwards: Command[] = [];
      const needNoList: WordList[] = [];
      changes.forEach((change, i) => {
        const list = lists[i];
        if (change === null) members += `,${names[i]}:null${list?.removal ?? ''}`;
        else if (typeof change === 'object' && 'steps' in change) {
          const isPlain = list && change.text.endsWith(list.removal);
          members += `,${names[i]}:${isPlain ? change.text.slice(0, -list.removal.length) : change.text}`;
          if (isPlain) needNoList.push(list);
          for (const [command, path, text] of change.steps) afterwards.push([command, key, path, text]);
        }
      });
      if (schema.indexesId) members += `,"${ID_FIELD.name}":"${idTag(key.slice(schema.prefix.length))}"`;
      const removals = needNoList.map(({ removal }) => removal).join('');
      if (exists) return [merge(key, members + removals), ...afterwards];
      // A long document may so go without a script, which would add a fifth to the server's work on a vector.
      if ((members.length >= LONG_TEXT || removals === '') && !members.includes('":null'))
        return [merge(key, members), ...afterwards, ...needNoList.map(({ path }) => ['JSON.DEL', key, path])];
      // Merged into nothing, the nulls that mean "remove" would be stored.
      return [create(key), merge(key, members + removals), ...afterwards];
    },
    writeAfter: (early, write) => [
      create(write[0]![1]!),
      ...early,
      ...write.slice(write[0]![0] === 'JSON.SET' ? 1 : 0),
    ],
    lookForLists: ([, ...rest]) =>
      rest.every(([name]) => name === 'JSON.DEL')
        ? ['JSON.GET', rest[0]![1]!, ...rest.map(([, , path]) => path!)]
        : undefined,
    mayHaveOverwritten: () => true,
    showsLists: (reply) => /(^|:)\["/.test(replyText(reply ?? '')),
    setIfAbsent,
    add: (key, field, amount, start) => [
      ...setIfAbsent(key, field, String(start)),
      ['JSON.NUMINCRBY', key, field.jsonPath, String(amount)],
    ],
    touch: (key) => [
      ['JSON.SET', key, '$.__touch', '1'],
      // JSON.DEL would take an empty document with it, and a merge would replace one that is no object.
      {
        read: ['JSON.GET', key, '$.__touch'],
        gives: '[1]',
        command: ['JSON.MERGE', key, '$', '{"__touch":null}'],
      },
    ],
    note: (key, name, text) => ['JSON.SET', key, `$.${name}`, JSON.stringify(text)],
    checkType: (key) => ['JSON.GET', key, NO_MEMBER],
    whole: (reader) =>
      documentReading(schema.fields, server, (key, id, text) =>
        reader.fromJson(key, id, JSON.parse(text.full())),
      ),
    some: (reader, fields) => ({
      read: (key) => ['JSON.GET', key, ...fields.map(({ jsonPath }) => jsonPath), NO_MEMBER],
      decode(key, id, reply) {
        if (reply === null) return null;
        const matches = JSON.parse(replyText(reply)) as Record<string, unknown[]>;
        const members = fields.map(({ storedName, jsonPath }) => [storedName, matches[jsonPath]?.[0]]);
        return reader.fromJson(key, id, Object.fromEntries(members));
      },
    }),
    snapshot: snapshots(schema.fields),
    filterable: snapshots(
      schema.fields.filter(
        (field) => field.kind === 'nested' || (isIndexed(field) && field.kind !== 'vector'),
      ),
    ),
    unchanged: (key, stored, fields) =>
      fields.map(({ storedName, jsonPath }) => ({
        read: ['JSON.GET', key, jsonPath],
        expect: [`[${String(stored.member(storedName) ?? '')}]`],
      })),
    hasVersion: (key, { jsonPath }, version) => ({
      read: ['JSON.GET', key, jsonPath],
      expect: [version === 0 ? null : `[${version}]`],
    }),
    hasForm: () => true,
    readable: (key, fields, whole) =>
      guardsOf(fields, whole).map(({ path, expect }) => ({ read: ['JSON.GET', key, ...path], expect })),
  };
}
