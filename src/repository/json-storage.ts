import type { EntityReader } from '../codec/entity-reader';
import { readJson } from '../codec/json-reader';
import type { JsonStep } from '../codec/json-value';
import { fieldText } from '../codec/json-writer';
import { prepareField } from '../codec/prepared-field';
import { replyText } from '../connection/reply';
import type { EntitySchema, FieldSchema, Values } from '../schema/entity-schema';
import type { Command, Step, Storage } from './storage';

function setIfAbsent(key: string, { jsonPath }: FieldSchema, text: string): Step[] {
  const set = ['JSON.SET', key, jsonPath, text];
  return [[...set, 'NX'], { read: ['JSON.GET', key, jsonPath], gives: '[null]', command: set }];
}

export function jsonStorage(schema: EntitySchema, reader: EntityReader): Storage {
  const names = schema.fields.map(({ storedName }) => JSON.stringify(storedName));
  const read = (key: string): Command => ['JSON.GET', key];
  return {
    binary: false,
    encode(prepared, value) {
      const steps: JsonStep[] = [];
      return { text: fieldText(prepared, value, { path: prepared.field.jsonPath, steps }, true), steps };
    },
    write(key, changes) {
      const members: string[] = [];
      const afterwards: Command[] = [];
      changes.forEach((change, i) => {
        if (change === null) members.push(`${names[i]}:null`);
        else if (typeof change === 'object' && 'steps' in change) {
          members.push(`${names[i]}:${change.text}`);
          for (const [command, path, text] of change.steps) afterwards.push([command, key, path, text]);
        }
      });
      // Merged into nothing, the nulls that mean "remove" would be stored.
      return [
        ['JSON.SET', key, '$', '{}', 'NX'],
        ['JSON.MERGE', key, '$', `{${members.join(',')}}`],
        ...afterwards,
      ];
    },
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
    note: (key, name) => ({
      read: ['JSON.GET', key, `$.${name}`],
      write: (text) => ['JSON.SET', key, `$.${name}`, JSON.stringify(text)],
    }),
    checkType: (key) => ['JSON.GET', key, '$.__exists'],
    read,
    decode: (key, id, reply) =>
      reply === null ? null : reader.fromJson(key, id, JSON.parse(replyText(reply))),
    readField: (key, { jsonPath }) => ['JSON.GET', key, jsonPath],
    decodeField(key, field, reply) {
      const [stored] = JSON.parse(replyText(reply ?? '[]')) as unknown[];
      const values: Values = {};
      readJson(key, { [field.storedName]: stored }, [prepareField(field)], values);
      return values[field.property];
    },
    readFilterable: read,
  };
}
