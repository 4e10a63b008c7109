import { peek } from '../../codec/accessors';
import { ConflictError, NotFoundError, ValidationError } from '../../errors';
import { fieldOutside } from '../../query/spec/scope';
import type { EntityState } from './state';
import { type Change, type Target, writesField } from './writes';

// Why a valid write cannot be made on the stored entity.

export function notFound({ context: { schema }, id }: Target): NotFoundError {
  return new NotFoundError(
    `${schema.name} has no entity with the id "${id}". To create one, use save or insert.`,
  );
}

export function overtaken({ context: { schema }, id }: Target): ConflictError {
  return new ConflictError(
    'STALE_VERSION',
    `${schema.name} "${id}" has changed since the transaction read it. Run the transaction again.`,
  );
}

function refuseStale({ write, expectedVersion }: Change, state: EntityState): void {
  const { schema, version } = write.context;
  if (!version || expectedVersion === undefined) return;
  const stored = Number(state.valueOf(version) ?? 0);
  if (stored === expectedVersion) return;
  const now = stored === 0 ? 'has been deleted' : `is at version ${stored}`;
  const basis = expectedVersion === 0 ? 'has no version' : `is based on version ${expectedVersion}`;
  throw new ConflictError(
    'STALE_VERSION',
    `${schema.name} "${write.id}" ${now}, but this write ${basis}. Read it and redo the change.`,
  );
}

function refuseLeavingScope({ write, values }: Change, state: EntityState): void {
  const { schema, scope } = write.context;
  if (!scope) return;
  const after = [...scope.keys()].map((field) => [
    field.property,
    write.kind !== 'update' || field.property in values ? peek(values, field.property) : state.glance(field),
  ]);
  const outside = fieldOutside(scope, Object.fromEntries(after) as Record<string, unknown>);
  if (!outside) return;
  const message =
    'must keep the value that it has in the scope; to change it, use the repository without that scope';
  throw new ValidationError(schema.name, [{ field: outside.property, message }]);
}

/** A patch must leave an entity that can be read. An increment needs only its own number. */
function refuseCorrupt(change: Change, state: EntityState): void {
  const { write } = change;
  if (write.kind !== 'update') return;
  write.context.schema.fields.forEach((field, at) => {
    const isLeft = !writesField(change, field, at);
    if (field.kind === 'version' || (isLeft && !field.hidden && !write.addition)) state.refuseCorrupt(field);
  });
}

export function refuseConflicts(change: Change, state: EntityState): void {
  const { write } = change;
  const { context, id, kind } = write;
  const isThere = state.isInScope(context);
  const taken = (message: string): ConflictError => new ConflictError('ALREADY_EXISTS', message);
  if (kind === 'update' && !isThere) throw notFound(write);
  if (state.exists && !isThere)
    throw taken(`The id "${id}" of ${context.schema.name} is taken outside this scope.`);
  if (state.exists && kind === 'insert')
    throw taken(`${context.schema.name} already has an entity with the id "${id}". To replace it, use save.`);
  refuseCorrupt(change, state);
  refuseStale(change, state);
  refuseLeavingScope(change, state);
}
