import { copyOf, withCopies } from '../../schema/copies';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import type { Known } from '../plan/known';

const warned = new WeakSet<EntitySchema['index']>();

/** Whether the library would give the field a copy in an index of its own. */
function wantsCopy(schema: EntitySchema, { attribute, sortable }: FieldSchema): boolean {
  const indexed = withCopies(schema).fields.find(({ name }) => name === attribute);
  return sortable !== false && indexed !== undefined && copyOf(indexed, schema.storage) !== undefined;
}

const passedOver = new WeakSet<FieldSchema>();

/** Says once for each entity that its index makes a query read what it need not, and what to do about it. */
export function adviseCopies({ schema, index, findings }: Known, uncopied: ReadonlySet<FieldSchema>): void {
  if (warned.has(schema.index) || index.indexing || findings.bare) return;
  for (const field of uncopied) {
    if (passedOver.has(field)) continue;
    passedOver.add(field);
    if (!wantsCopy(schema, field)) continue;
    warned.add(schema.index);
    const fix = schema.managed
      ? 'Run db.synchronize(), or generate and run a migration: either adds it with no downtime.'
      : 'Have the tool that owns the index make the attribute SORTABLE UNF, and CASESENSITIVE for a scope.';
    process.emitWarning(
      `The index "${schema.name}" holds no exact copy of ${field.label}, so a query that sorts, groups or scopes by it ` +
        `reads every match. ${fix}`,
      'RedisVectorOrmWarning',
    );
    return;
  }
}
