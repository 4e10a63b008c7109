import { DEFAULT_STOPWORDS, foldCase, MAX_TEXT_FIELDS } from '../engine/text';
import { SchemaError } from '../errors';
import { describeValue, optionsProblem } from '../options';
import type { EntityOptions, IdOptions } from './declarations/decorator-options';
import { allFields, type EntityClass, type EntitySchema, type FieldSchema, isIndexed } from './entity-schema';
import { inUnambiguousOrder } from './field-order';
import { indexFields } from './index-fields';
import { ID_FIELD } from './indexed-id';
import { declarationsOf, entityDeclarationOf } from './declarations/metadata';
import { objectSchema } from './object-schema';
import { ENTITY_RULES, fieldRules } from './declarations/option-rules';
import { limitAnalysis } from './word-lists';
import { hookSchemas, uniqueRules } from './write-rules';

const MAX_INDEXED_FIELDS = 1024;

const schemas = new WeakMap<EntityClass, EntitySchema>();

function entityOptions(type: EntityClass): EntityOptions {
  if (typeof type !== 'function') {
    throw new SchemaError(
      `An entity must be a class, not ${describeValue(type)}. A circular import can cause this.`,
    );
  }
  const declaration = entityDeclarationOf(type);
  if (!declaration)
    throw new SchemaError(`The class ${type.name} is not an entity. Give it its own @Entity({ name }).`);
  const problem = optionsProblem(declaration.options, ENTITY_RULES, ['name']);
  if (problem) throw new SchemaError(`@Entity on ${type.name}: ${problem}`);
  return declaration.options as EntityOptions;
}

function idOf(type: EntityClass, name: string): Pick<EntitySchema, 'idProperty' | 'indexesId'> {
  const [id, second] = declarationsOf(type, name).filter(({ kind }) => kind === 'id');
  if (!id) throw new SchemaError(`${name} has no id. Add "@Id() id!: string".`);
  if (second)
    throw new SchemaError(`${name} has two ids, ${id.property} and ${second.property}. Keep one @Id.`);
  const problem = optionsProblem(id.options, fieldRules('id', id.options));
  if (problem) throw new SchemaError(`${name}.${id.property}: ${problem}`);
  return { idProperty: id.property, indexesId: (id.options as IdOptions).indexed ?? false };
}

function checkDistinct(fields: readonly FieldSchema[], option: 'name' | 'attribute'): void {
  const nameOf = (field: FieldSchema): string => (option === 'name' ? field.jsonPath : field.attribute);
  const seen = new Map<string, FieldSchema>();
  for (const field of fields) {
    const twin = seen.get(nameOf(field));
    if (twin) {
      throw new SchemaError(
        `${twin.label} and ${field.label} are both "${field[option === 'name' ? 'storedName' : option]}" in Redis. Give one another ${option} option.`,
      );
    }
    seen.set(nameOf(field), field);
  }
}

function checkFields(name: string, fields: readonly FieldSchema[]): void {
  const indexed = fields.filter(isIndexed);
  checkDistinct(fields, 'name');
  checkDistinct(indexed, 'attribute');
  const count = (kind: FieldSchema['kind']): number => fields.filter((field) => field.kind === kind).length;
  if (indexed.length === 0) throw new SchemaError(`${name} has no indexed field. Add one, such as @Tag.`);
  if (indexed.length > MAX_INDEXED_FIELDS || count('text') > MAX_TEXT_FIELDS) {
    throw new SchemaError(
      `${name}: an index takes at most ${MAX_INDEXED_FIELDS} fields, ${MAX_TEXT_FIELDS} of them text.`,
    );
  }
  if (count('version') > 1) throw new SchemaError(`${name} has more than one @Version. Keep one.`);
  for (const field of fields) {
    if (field.kind !== 'vector' || field.from === undefined) continue;
    const source = fields.find(({ property, path }) => path === field.from && property === path);
    if (source?.kind !== 'text' && source?.kind !== 'stored' && !(source?.kind === 'tag' && !source.array)) {
      throw new SchemaError(
        `${field.label}: from must name a @Text, @Tag or @Stored string of the entity, not "${field.from}".`,
      );
    }
    if (source.optional && !field.optional) {
      throw new SchemaError(
        `${field.label} is made from the optional ${source.property}, so it needs optional: true.`,
      );
    }
  }
}

function buildSchema(type: EntityClass): EntitySchema {
  const options = entityOptions(type);
  const {
    name,
    prefix: given = name,
    keySeparator = ':',
    managed = true,
    storage = 'hash',
    ttl,
    language,
    stopwords,
  } = options;
  if (given === '' && managed)
    throw new SchemaError(
      `@Entity on ${type.name}: prefix must be a non-empty string, or the index would take every key.`,
    );
  const id = idOf(type, name);
  const shape = objectSchema(type, { entity: name, storage, managed, ancestors: [] });
  const fields = allFields(shape);
  checkFields(name, fields);
  if (
    id.indexesId &&
    fields.some(({ storedName, attribute }) => [storedName, attribute].includes(ID_FIELD.name))
  )
    throw new SchemaError(
      `${name}: an indexed id is stored as "${ID_FIELD.name}". Give that field another name option.`,
    );
  limitAnalysis(fields, MAX_INDEXED_FIELDS - indexFields(fields, storage).length);
  const prefix = given === '' || given.endsWith(keySeparator) ? given : given + keySeparator;
  const indexed = [...indexFields(fields, storage), ...(id.indexesId ? [ID_FIELD] : [])];
  const hooks = hookSchemas(shape, name);
  const ownStopwords = stopwords && new Set(stopwords.map(foldCase));
  return {
    ...shape,
    name,
    prefix,
    managed,
    storage,
    ...id,
    selected: fields.some(({ hidden }) => hidden) ? shape.fields.filter(({ hidden }) => !hidden) : undefined,
    beforeSave: hooks.map(({ method }) => method),
    hooks,
    unique: uniqueRules(shape, name),
    ttl,
    language: language ?? 'english',
    stopwords: ownStopwords ?? DEFAULT_STOPWORDS,
    paths: new Map(fields.map((field) => [field.path, field])),
    index: {
      name,
      prefix,
      ...(!prefix.endsWith(':') && { keySeparator }),
      ...(!managed && { managed }),
      storage,
      ...(language && { language }),
      ...(ownStopwords && { stopwords: [...ownStopwords] }),
      fields: storage === 'hash' ? inUnambiguousOrder(name, indexed) : indexed,
    },
  };
}

/** The checked schema of an entity class. */
export function schemaOf(type: EntityClass): EntitySchema {
  const schema = schemas.get(type) ?? buildSchema(type);
  schemas.set(type, schema);
  return schema;
}
